"""The linear depolarisation ratio, from whichever form a radar records.

Looking up, a slanted ratio equals the linear one, since targets have no preferred bearing.
"""

import re

import numpy as np

from retrieval.arrays import Array, from_db, to_db
from retrieval.decoding.netcdf import NetcdfFile, Shape
from retrieval.decoding.quantities import first_found

NO_RATIO = -60.0  # dB; no antenna is so pure, and RPG writes -100 where it has none


def first_of(file: NetcdfFile, shape: Shape, *names: str) -> Array | None:
    """In dB, from the first of these variables that has values."""
    return first_found(file.optional(name, read, shape) for name in names)


def read(file: NetcdfFile, name: str) -> Array:
    """Formats label linear ratios as dB, as mm6 m-3 or not at all, so the sign decides: a linear
    ratio is never negative, and one in dB nearly always is."""
    if "differential reflectivity" in file.attribute("long_name", name).lower():
        file.refuse(f"{name} is a differential reflectivity, not a depolarisation ratio")
    values, stated = file.raw(name), file.attribute("units", name)
    in_db = np.count_nonzero(values < 0) > np.count_nonzero(values > 0)
    if in_db:
        np.putmask(values, values < NO_RATIO, np.nan)
    elif np.count_nonzero(values > 1) > np.count_nonzero(values <= 1) or (
        np.count_nonzero((values < 0) & (values > NO_RATIO)) > 0.1 * np.count_nonzero(values > 0)
    ):
        file.refuse(f"{name} is mostly over 0 dB, so it is no depolarisation ratio")
    else:
        values = to_db(values)
    if in_db != (stated.lower() == "db") and np.isfinite(values).any():
        taken = "dB" if in_db else "a linear ratio"
        file.notes.append(f"{name} has units {stated!r}, but its sign shows that it is {taken}")
    return from_circular(values) if re.match("cdr|circular", name, re.IGNORECASE) else values


def from_circular(decibels: Array) -> Array:
    """For targets with no preferred bearing, circular = 2 linear / (1 - linear)."""
    circular = from_db(np.minimum(decibels, 30))
    return to_db(circular / (2 + circular))
