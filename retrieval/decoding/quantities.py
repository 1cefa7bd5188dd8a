"""Quantities that several formats hold, with the checks that catch mislabelled units."""

from collections.abc import Callable, Iterable
from typing import NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import HOLDS_NOTHING, Fields

# Downpours reach the first for minutes, and no offset comes near the second. Otherwise they
# mean grams labelled as kilograms or millimetres.
ABSURD_LWP, ABSURD_OFFSET = 8000.0, -1000.0  # g m-2
# Every radiometer's noise is larger, so that it means kilograms labelled as grams.
FAINTEST_LWP, FEWEST_SAMPLES = 1.0, 30
ABSURD_RAIN = 1000.0  # mm h-1; it means mm h-1 labelled as m s-1


def liquid_water_path(file: NetcdfFile, name: str) -> Array:
    return checked_lwp(file.values(name, "g m-2"), name, file.attribute("units", name), file.refuse)


def checked_lwp(lwp: Array, name: str, stated: str, refuse: Callable[[str], NoReturn]) -> Array:
    """The path, which is in g m-2, unless it is absurd for the units that were stated."""
    known = lwp[np.isfinite(lwp)]
    if known.size == 0:
        return lwp
    low, typical, largest = np.percentile(known, 10), np.median(np.abs(known)), np.abs(known).max()
    if typical > ABSURD_LWP:
        refuse(f"{name} is typically {typical:g} g m-2 if its units are {stated!r}")
    if low < ABSURD_OFFSET:
        refuse(f"{name} is often under {low:g} g m-2 if its units are {stated!r}")
    if 0 < largest < FAINTEST_LWP and known.size >= FEWEST_SAMPLES:
        refuse(f"{name} never reaches {FAINTEST_LWP:g} g m-2 if its units are {stated!r}")
    return lwp


def reflectivity(file: NetcdfFile, name: str) -> Array:
    """Linear reflectivity, missing where there is no echo."""
    linear = file.values(name, "mm6 m-3")
    if name in file.emptied:  # which must not pass for a clear sky
        file.refuse(file.why_empty(name))
    weakest = np.fmin.reduce(linear, axis=None, initial=np.inf)
    if weakest == np.inf:
        file.notes.append(file.why_empty(name))
    if weakest > 0:
        return linear
    negative = np.count_nonzero(linear < 0)
    if negative > np.count_nonzero(linear > 0):
        stated = file.attribute("units", name)
        file.refuse(f"{name} is mostly negative, which its linear units {stated!r} rule out")
    np.putmask(linear, linear <= 0, np.nan)
    return linear


def rain_rate(file: NetcdfFile, name: str) -> Array:
    return checked_rain(file, name, file.values(name, "mm h-1"))


def checked_rain(file: NetcdfFile, name: str, rate: Array) -> Array:
    """The rate, which is in mm h-1, unless it is absurd for the units of the variable named."""
    if (rate > 0).any() and (typical := np.median(rate[rate > 0])) > ABSURD_RAIN:
        stated = file.attribute("units", name)
        file.refuse(f"{name} is typically {typical:g} mm h-1 if its units are {stated!r}")
    return np.where(rate < 0, np.nan, rate)


def rain_sensor(file: NetcdfFile, *names: str) -> Fields:
    """By the first of these rates that has values."""
    rate = first_found(file.optional(name, rain_rate) for name in names)
    return {} if rate is None else {"rain": rate > 0, "rain_rate": rate}


def first_found(candidates: Iterable[Array | None]) -> Array | None:
    return next((values for values in candidates if values is not None), None)


def on_the_ground(altitude: float | None, notes: list[str]) -> float | None:
    if altitude is None or -450 <= altitude <= 6000:
        return altitude
    notes.append(f"its altitude of {altitude:g} m is not on the ground; it was left out")
    return None


def all_missing(file: NetcdfFile, name: str) -> str:
    return f"{name} is all missing: it {file.emptied.get(name, HOLDS_NOTHING)}"


def within(file: NetcdfFile, name: str, wanted: str, low: float, high: float) -> Array:
    """A variable whose largest value must lie between two limits, if its units are true."""
    values = file.values(name, wanted)
    if np.isnan(values).all():
        file.refuse(all_missing(file, name))
    if not low <= np.nanmax(values) <= high:
        file.refuse(f"{name} reaches {np.nanmax(values):g} {wanted}: check its units")
    return values
