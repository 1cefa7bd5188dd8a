"""The best estimate made again without an instrument, which can then judge it."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature
from retrieval.ground.attenuation.stage import RADAR_ONLY_WATER_ERROR
from retrieval.ground.estimate.stage import estimate
from retrieval.settings.site import Site

SAMPLE = 200  # cloudy profiles; more would add time, and little to the scores


def withheld_paths(day: xr.Dataset, site: Site) -> xr.Dataset:
    """Adds the path of droplets and drizzle without each instrument that the day has."""
    step = max(1, int(np.isfinite(day["cloud_base"].values).any(axis=1).sum()) // SAMPLE)
    sample = day.isel(time=slice(None, None, step))
    sample = sample.drop_dims("layer")
    sample = sample.assign_attrs(time_step=step * day.attrs["time_step"])
    trials = {}
    if np.isfinite(day["lwp_mwr"].values).any():
        trials["lwp_without_radiometer"] = _without_radiometer(sample)
    if "differential_attenuation" in day:
        trials["lwp_without_second_radar"] = sample.drop_vars("differential_attenuation")
    for name, lacking in trials.items():
        path, error = np.full((2, day.sizes["time"]), np.nan)
        path[::step], error[::step] = _whole_path(estimate(lacking, site))
        day = day.assign({name: ("time", path), f"{name}_error": ("time", error)})
    return day


def _without_radiometer(day: xr.Dataset) -> xr.Dataset:
    """Nor may the attenuation correction owe anything to it."""
    by_radar = day["liquid_attenuation_radar_only"]
    return day.assign(
        lwp_mwr=day["lwp_mwr"] * np.nan,
        reflectivity=day["reflectivity_radar_only"],
        liquid_attenuation_error=RADAR_ONLY_WATER_ERROR * by_radar,
    )


def _whole_path(day: xr.Dataset) -> tuple[Array, Array]:
    """Both references see drizzle too."""
    drizzle, error = (
        np.nan_to_num(day[name].values) for name in ("drizzle_lwp", "drizzle_lwp_error")
    )
    return day["lwp"].values + drizzle, quadrature(day["lwp_error"].values, error)
