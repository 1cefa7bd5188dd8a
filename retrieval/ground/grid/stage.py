"""The screen-and-grid stage: every instrument on one time-height grid."""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import CELLS
from retrieval.flags import Quality, with_flags
from retrieval.ground.align import shifted
from retrieval.ground.cross_check.record import with_findings
from retrieval.ground.grid.drops import with_drops
from retrieval.ground.grid.lidar import with_lidar
from retrieval.ground.grid.pair import grid_pair
from retrieval.ground.grid.radar import grid_radar
from retrieval.ground.grid.velocity import made_vertical, with_trusted_velocity
from retrieval.observations.frame import (
    day_axes,
    empty_day,
    partly_dropped,
    radiometer_fields,
    with_atmosphere,
    with_position,
)
from retrieval.observations.merge import Segments
from retrieval.observations.records import Observations, placed
from retrieval.observations.screen import screen
from retrieval.observations.weights import Axes, range_blur
from retrieval.settings.site import Site
from retrieval.stages import Stage


def screen_and_grid(observed: Observations, site: Site) -> xr.Dataset:
    observed, altitude = placed(observed, site)
    radars = [[screen(part, site.thresholds) for part in radar] for radar in observed.radars]
    if observed.alignment:
        radars[1] = shifted(radars[1], observed.alignment)
    axes = day_axes(radars, observed.date, site, altitude or 0.0)
    radars = [
        [made_vertical(part, observed.atmosphere, axes) for part in radar] for radar in radars
    ]
    day = with_position(empty_day(observed, site, axes), observed, axes)
    if observed.alignment:
        day = grid_pair(day, radars, observed.alignment, axes)
    day = day.assign(_radar_fields(radars, axes)).assign(radiometer_fields(observed, site, axes))
    day = with_lidar(with_trusted_velocity(day, radars, site, axes), observed.ceilometer, axes)
    day = with_drops(with_atmosphere(day, observed, site, axes), observed, radars[0], axes)
    day = with_findings(day, observed, axes)
    day.attrs["first_frequency"] = radars[0][0].attrs["frequency"]
    return with_flags(
        day,
        {
            Quality.ALTITUDE_ASSUMED: altitude is None,
            Quality.INPUT_DROPPED: partly_dropped(observed.sources, axes),
        },
    )


def _radar_fields(radars: list[Segments], axes: Axes) -> dict[str, tuple[Any, Array]]:
    """The first-choice radar, with the other standing in while it is down."""
    fields = grid_radar(radars[0], axes)
    frequency, slant = np.full((2, axes.shape[0]), np.nan)
    for index, radar in enumerate(radars):
        if not np.isnan(frequency).any():
            break
        own = grid_radar(radar, axes) if index else fields
        fills = np.isnan(frequency) & np.isfinite(own["measured"]).any(axis=1)
        for name, values in own.items() if index else ():
            fields[name][fills] = values[fills]
        frequency[fills] = radar[0].attrs["frequency"]
        slant[fills] = 1 / np.cos(np.radians(radar[0].attrs["tilt"]))
    frequency[np.isnan(frequency).all() & np.isnan(frequency)] = radars[0][0].attrs["frequency"]
    return {name: (CELLS, values) for name, values in fields.items()} | {
        "range_blur": ("height", range_blur(radars[0], axes)),
        "radar_frequency": ("time", frequency),
        "slant": ("time", np.nan_to_num(slant, nan=1).astype(np.float32)),
    }


STAGE = Stage(
    "screen and grid",
    screen_and_grid,
    gives="measured echo_* evenness covered *_velocity velocity_doubt depolaris* spectral_width"
    " skewness platform_*"
    " texture range_blur slant radar_* low_* high_* lwp_recorded vapour_path"
    " lidar_base lidar_measuring lidar_sight lidar_near lidar_far lidar_integral lidar_backscatter"
    " *_rain sounding_* station_* drop_* gate_* model_wind at_ground gauge_rate"
    " condensation_level power_doubt quality_flags instrument_flags",
)
