"""Two-way attenuation by gases, from the ground to each cell."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import path_through_cells, sum_to_centres
from retrieval.flags import Quality, flagged, is_cloud
from retrieval.observations.atmosphere import saturated, through_the_day
from retrieval.physics import gas
from retrieval.settings.site import Site

MEASURED_ERROR = 0.1  # relative, on a sounding or model
ASSUMED_ERROR = 0.4  # relative; the vapour path varies by that much about its typical value


def gas_attenuation(
    day: xr.Dataset,
    site: Site,
    frequency: float,
    model: Callable[[Array, Array, Array, float], Array] = gas.specific_attenuation,
) -> Array:
    """In dB, by ITU-R P.676 with saturated air in cloud, or by Matrosov's approximations."""
    if uses_approximation(day, site, frequency):
        rise = np.maximum(day["height"].values - day.attrs["altitude"], 0)
        temperature, pressure, vapour_path = day.attrs["surface"]
        two_ways = gas.matrosov_attenuation(rise, temperature, pressure, vapour_path, frequency)
        return two_ways * day["slant"].values[:, None]
    temperature, pressure = day["sounding_temperature"].values, day["sounding_pressure"].values
    ambient, in_cloud = (
        through_the_day(day, model(temperature, pressure, vapour, frequency))
        for vapour in (day["sounding_vapour_pressure"].values, saturated(temperature))
    )
    return two_way(day, np.where(is_cloud(day), in_cloud, ambient))


def two_way(day: xr.Dataset, specific: Array) -> Array:
    """dB up to the middle of each cell and back, from one-way dB km-1."""
    kilometres = (path_through_cells(day) / 1000).astype(np.float32)
    return 2 * sum_to_centres(specific * kilometres) * day["slant"].values[:, None]


def uses_approximation(day: xr.Dataset, site: Site, frequency: float) -> bool:
    return (
        site.atmosphere.fallback == "matrosov"
        and gas.has_matrosov_approximation(frequency)
        and bool(flagged(day, Quality.STANDARD_ATMOSPHERE).any())
    )


def relative_error(day: xr.Dataset) -> float:
    return ASSUMED_ERROR if flagged(day, Quality.STANDARD_ATMOSPHERE).any() else MEASURED_ERROR
