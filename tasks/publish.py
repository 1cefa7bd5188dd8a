"""Draw the product and commit it to the store."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import xarray as xr

from retrieval.observations.records import Sources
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


class BeingDrawn(Mapping[str, bytes]):
    """Pictures that are waited for only when asked for, so the netCDF is compressed meanwhile."""

    def __init__(self, drawing: Future[dict[str, bytes]]) -> None:
        self._result = drawing.result

    def __getitem__(self, name: str) -> bytes:
        return self._result()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._result())

    def __len__(self) -> int:
        return len(self._result())


@stage("publish")
def publish(
    plan: DayPlan, recipe: Recipe, product: xr.Dataset, sources: Sources
) -> tuple[Version, bool]:
    """The day's latest version, and whether this run made it."""
    with ThreadPoolExecutor(1) as pool:
        pictures = BeingDrawn(pool.submit(_draw, plan, product))
        version, is_new = plan.publish(recipe, product, pictures, sources, this_run())
    if is_new:
        show_version(version, SECTIONS[plan.product](version, pictures))
        announce(version)
    return version, is_new


def _draw(plan: DayPlan, product: xr.Dataset) -> dict[str, bytes]:
    with DRAWING:
        return _pictures(plan, product)


def _pictures(plan: DayPlan, product: xr.Dataset) -> dict[str, bytes]:
    if plan.product == SCAN:
        return {"quicklook": scan_plot(product)}
    if plan.product == SATELLITE:
        return {"quicklook": satellite_plot(product, plan.site)}
    pictures = {"quicklook": quicklook(product), "validation": validation_plot(product)}
    return pictures | ({"aircraft": flight} if (flight := aircraft_plot(product)) else {})
