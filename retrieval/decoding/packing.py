"""From a netCDF variable's stored numbers to its values: fills, scale and valid range."""

from dataclasses import dataclass
from typing import Any

import netCDF4
import numpy as np

from retrieval.arrays import Array

UNDECLARED_FILLS, HUGE = (-9999, -999), 1e30
NEARLY_ALL = 0.9  # of the values, which a valid range that is read rightly keeps


@dataclass(frozen=True)
class Stored:
    counts: Array
    missing: Array
    scale: float
    offset: float

    def unpacked(self, dtype: type) -> Array:
        """With the missing ones as NaN. It may reuse the memory of `counts`."""
        with np.errstate(over="ignore", invalid="ignore"):
            values: Array = self.counts.astype(dtype, copy=False)
            if (self.scale, self.offset) != (1, 0):
                values *= dtype(self.scale)
                values += dtype(self.offset)
        np.copyto(values, np.nan, where=self.missing)
        return values


def attribute(variable: Any, name: str) -> Array:
    """Its numbers, also where they are written as text; empty if it has none."""
    found = np.atleast_1d(variable.getncattr(name) if name in variable.ncattrs() else [])
    if found.dtype.kind in "iuf":
        return found
    try:
        return np.array(" ".join(map(str, found)).replace(",", " ").split(), float)
    except ValueError:
        return np.array([])


def load(variable: Any) -> Stored:
    variable.set_auto_maskandscale(False)
    if isinstance(variable.chunking(), list):  # each chunk is read once, so none need be kept
        variable.set_var_chunk_cache(size=0)
    counts = np.require(np.atleast_1d(variable[...]), requirements="W")
    if counts.dtype == "S1":  # the first ARSCL keeps small integers in characters
        counts = counts.view(np.uint8)
    scale, offset = (attribute(variable, name) for name in ("scale_factor", "add_offset"))
    fills = [*attribute(variable, "_FillValue"), *attribute(variable, "missing_value")]
    if counts.dtype.kind == "f":
        missing = counts < HUGE
        missing &= counts > -HUGE
        np.logical_not(missing, out=missing)
        fills = [counts.dtype.type(fill) for fill in fills if abs(fill) < HUGE]
    else:
        missing = np.zeros(counts.shape, bool)
        if "_FillValue" not in variable.ncattrs():
            fills.append(netCDF4.default_fillvals[counts.dtype.str[1:]])
    # Among packed counts, -9999 is a value like any other.
    if not scale.size and np.fmin.reduce(counts, axis=None, initial=0) <= max(UNDECLARED_FILLS):
        fills += UNDECLARED_FILLS
    for fill in set(map(float, fills)):
        missing |= counts == fill
    if counts.dtype.kind == "i" and str(getattr(variable, "_Unsigned", "")).lower() == "true":
        counts = counts.view(counts.dtype.str.replace("i", "u"))
    return Stored(counts, missing, float([*scale, 1][0]), float([*offset, 0][0]))


def outside_valid_range(variable: Any, stored: Stored) -> Array | None:
    """The recorded values that the variable's own limits rule out. None if it has no limits.

    CF wants the limits of packed data packed too, but many writers give them unpacked. They are
    taken as packed unless that loses values which the other reading keeps.
    """
    given = [attribute(variable, name) for name in ("valid_range", "valid_min", "valid_max")]
    low, high = (
        given[0] if given[0].size == 2 else ([*given[1], -np.inf][0], [*given[2], np.inf][0])
    )
    if low == -np.inf and high == np.inf:
        return None

    def beyond(least: float, most: float) -> Array:
        # Limits are often written with more digits than the values have.
        kind = stored.counts.dtype.type if stored.counts.dtype.kind == "f" else float
        with np.errstate(over="ignore"):
            return ((stored.counts < kind(least)) | (stored.counts > kind(most))) & ~stored.missing

    as_packed = beyond(low, high)
    if (stored.scale, stored.offset) == (1, 0) or stored.scale == 0 or not as_packed.any():
        return as_packed
    least, most = sorted((float(end) - stored.offset) / stored.scale for end in (low, high))
    half = 0.5 * (stored.counts.dtype.kind != "f")  # packing rounds
    as_unpacked = beyond(least - half, most + half)
    is_whole = all(part.dtype.kind in "iu" for part in given if part.size)
    keeps_most = as_packed.sum() <= (1 - NEARLY_ALL) * np.count_nonzero(~stored.missing)
    if as_packed.sum() <= as_unpacked.sum() or (
        keeps_most and (is_whole or _too_wide(stored, least, most))
    ):
        return as_packed
    return as_unpacked


def _too_wide(stored: Stored, least: float, most: float) -> bool:
    """Whether limits lie far beyond any count that the type can hold."""
    widest = 2 * 256**stored.counts.itemsize
    return any(widest < abs(end) < np.inf for end in (least, most))
