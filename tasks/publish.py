"""Draw the product and commit it to the store."""

import xarray as xr

from retrieval.observations.read import Sources
from retrieval.report.aircraft_plot import aircraft_plot
from retrieval.report.figures import DRAWING
from retrieval.report.quicklook import quicklook
from retrieval.report.satellite_plot import satellite_plot
from retrieval.report.scan_plot import scan_plot
from retrieval.report.validation_plot import validation_plot
from tasks.artifact import ground_sections, satellite_sections, scan_sections, show_version
from tasks.events import announce
from tasks.plans.plan import DayPlan
from tasks.stage import stage, this_run
from tasks.store.lineage import GROUND, SATELLITE, SCAN, Recipe
from tasks.store.versions import Version

SECTIONS = {GROUND: ground_sections, SCAN: scan_sections, SATELLITE: satellite_sections}


@stage("publish")
def publish(
    plan: DayPlan, recipe: Recipe, product: xr.Dataset, sources: Sources
) -> tuple[Version, bool]:
    """The day's latest version, and whether this run made it."""
    with DRAWING:
        pictures = _pictures(plan, product)
    version, is_new = plan.publish(recipe, product, pictures, sources, this_run())
    if is_new:
        show_version(version, SECTIONS[plan.product](version, pictures))
        announce(version)
    return version, is_new


def _pictures(plan: DayPlan, product: xr.Dataset) -> dict[str, bytes]:
    if plan.product == SCAN:
        return {"quicklook": scan_plot(product)}
    if plan.product == SATELLITE:
        return {"quicklook": satellite_plot(product, plan.site)}
    pictures = {"quicklook": quicklook(product), "validation": validation_plot(product)}
    return pictures | ({"aircraft": flight} if (flight := aircraft_plot(product)) else {})
