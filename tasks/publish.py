"""Draw the product and commit it to the store."""

import xarray as xr

from retrieval.ground.assemble import assemble
from retrieval.report.aircraft_plot import aircraft_plot
from retrieval.report.figures import DRAWING
from retrieval.report.quicklook import quicklook
from retrieval.report.validation_plot import validation_plot
from tasks.artifact import ground_sections, show_version
from tasks.events import announce
from tasks.plans.ground import publish_day
from tasks.plans.plan import DayPlan
from tasks.stage import stage, this_run
from tasks.store.versions import Version


@stage("publish")
def publish(
    plan: DayPlan, day: xr.Dataset, unused: dict[str, str], notes: dict[str, str]
) -> tuple[Version, bool]:
    """The day's latest version, and whether this run made it."""
    product = assemble(day)
    with DRAWING:
        pictures = {"quicklook": quicklook(product), "validation": validation_plot(product)}
        if flight := aircraft_plot(product):
            pictures["aircraft"] = flight
    version, is_new = publish_day(plan, product, pictures, unused, notes, this_run())
    if is_new:
        show_version(version, ground_sections(version, pictures))
        announce(version)
    return version, is_new
