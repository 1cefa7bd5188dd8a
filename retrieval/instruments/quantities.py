"""Quantities that several formats hold, with the checks that catch mislabelled units."""

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments.netcdf import NetcdfFile

# Downpours reach this for minutes. As a median it means grams labelled as kilograms.
ABSURD_LWP = 8000.0  # g m-2


def liquid_water_path(file: NetcdfFile, name: str) -> Array:
    lwp = file.values(name, "g m-2")
    known = np.abs(lwp[np.isfinite(lwp)])
    if known.size and np.median(known) > ABSURD_LWP:
        stated = file.attribute("units", name)
        file.refuse(f"{name} is typically {np.median(known):g} g m-2 if its units are {stated!r}")
    return lwp


def reflectivity(file: NetcdfFile, name: str) -> Array:
    """Linear reflectivity, missing where there is no echo."""
    linear = file.values(name, "mm6 m-3")
    if not np.fmin.reduce(linear, axis=None, initial=1) <= 0:
        return linear
    negative = np.count_nonzero(linear < 0)
    if negative > np.count_nonzero(linear > 0):
        stated = file.attribute("units", name)
        file.refuse(f"{name} is mostly negative, which its linear units {stated!r} rule out")
    np.putmask(linear, linear <= 0, np.nan)
    return linear


def rain_from_rate(file: NetcdfFile, *names: str) -> Array | None:
    for name in names:
        rate = file.optional_values(name, "mm h-1")
        if rate is not None:
            return rate > 0
    return None


def within(file: NetcdfFile, name: str, wanted: str, low: float, high: float) -> Array:
    """A variable whose largest value must lie between two limits, if its units are true."""
    values = file.values(name, wanted)
    if np.isnan(values).all():
        file.refuse(f"{name} is all missing")
    if not low <= np.nanmax(values) <= high:
        file.refuse(f"{name} reaches {np.nanmax(values):g} {wanted}: check its units")
    return values
