"""The science stages as tasks: the very functions that `retrieve_day` runs."""

import xarray as xr
from prefect import get_run_logger

from retrieval.ground import align, pipeline
from retrieval.ground.grid import stage as grid
from retrieval.ground.match_aircraft import stage as flight_match
from retrieval.settings.site import Site
from tasks.stage import stage

align_radars = stage("align radars")(align.align_radars)
screen_and_grid = stage("screen and grid")(grid.screen_and_grid)
STAGES = [stage(name)(function) for name, function in pipeline.STAGES.items()]


@stage("match aircraft")
def match_aircraft(
    day: xr.Dataset, files: dict[str, xr.Dataset], site: Site
) -> tuple[xr.Dataset, dict[str, str]]:
    day, unmatched = flight_match.match_aircraft(day, files, site)
    for url, cause in unmatched.items():
        get_run_logger().warning("%s: %s", url, cause)
    return day, unmatched
