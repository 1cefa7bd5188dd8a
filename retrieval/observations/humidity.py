"""The soundings' humidity, scaled to the radiometer's vapour path (Colón-Díaz et al.)."""

import atmoslib
import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.cells import path_through_cells, seconds_of_day
from retrieval.flags import Quality, flagged
from retrieval.observations.atmosphere import SOUNDINGS, saturated
from retrieval.physics.standard_atmosphere import VAPOUR_SCALE_HEIGHT

POSSIBLE_VAPOUR_SCALE = (0.2, 5.0)  # outside it one of the two is in other units


def scaled_to_radiometer(day: xr.Dataset) -> tuple[xr.Dataset, Array]:
    """The day with that humidity, short of saturation; and each sounding's factor."""
    scale, vapour = _vapour_scale(day), day["sounding_vapour_pressure"].values
    most = np.maximum(vapour, saturated(day["sounding_temperature"].values))
    scaled = np.minimum(vapour * scale[:, None], most)
    return day.assign(sounding_vapour_pressure=(SOUNDINGS, scaled)), scale


def _vapour_scale(day: xr.Dataset) -> Array:
    """For each sounding, the radiometer's vapour path over its own; 1 with no radiometer."""
    density = atmoslib.absolute_humidity(
        day["sounding_temperature"].values, day["sounding_vapour_pressure"].values
    )
    own = density @ path_through_cells(day) + density[:, -1] * VAPOUR_SCALE_HEIGHT
    measured = np.where(flagged(day, Quality.RADIOMETER_WET), np.nan, day["vapour_path"].values)
    seconds, launches = (
        seconds_of_day(day["time"].values, day.attrs["date"]),
        day["sounding"].values,
    )
    scale = ratio(measured, np.interp(seconds, launches, own))
    sound = (scale > POSSIBLE_VAPOUR_SCALE[0]) & (scale < POSSIBLE_VAPOUR_SCALE[1])
    if not sound.any():
        return np.ones(launches.size)
    nearest = np.round(np.interp(seconds[sound], launches, np.arange(launches.size))).astype(int)
    covered = np.unique(nearest)
    means = ratio(np.bincount(nearest, scale[sound]), np.bincount(nearest))[covered]
    return np.interp(launches, launches[covered], means)
