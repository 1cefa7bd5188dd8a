"""Where a beam points, and the fastest motion along it that a radar can tell."""

from collections.abc import Callable

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields

UPRIGHT = 0.1  # degrees; the bearing of a beam that leans less does not matter


def pointing(elevation: Array | None, azimuth: Callable[[], Array | None]) -> Fields:
    """The zenith angle and, if the beam leans, the bearing that it leans towards."""
    if elevation is None:
        return {}
    lean = 90 - elevation
    bearing = azimuth() if (np.abs(lean) > UPRIGHT).any() else None
    if bearing is not None and (bearing.size == 1 or lean.size in (1, bearing.size)):
        return {"zenith_angle": np.abs(lean), "azimuth": (bearing + 180 * (lean < 0)) % 360}
    return {"zenith_angle": np.abs(lean)}


def nyquist(file: NetcdfFile, name: str, chirp_starts: str | None = None) -> Fields:
    """From a variable with one value, or one for each time, gate, chirp or all of these."""
    values = file.optional_values(name, "m s-1")
    if values is None:
        return {}
    if values.ndim == 2 or file.dimensions(name) in (("range",), ("height",)):
        return nyquist_fields(np.atleast_2d(values))
    if values.size == 1 or file.dimensions(name) == ("time",):
        return nyquist_fields(values[:, None])
    starts = file.raw(chirp_starts) if chirp_starts and file.has(chirp_starts) else np.array([])
    if starts.shape != values.shape or np.isnan(starts).any():
        file.notes.append(f"it does not say which gates each {name} is of; it was left out")
        return {}
    return by_chirp(values, starts.astype(int) - int(starts[0]), file.shapes()["range"][0])


def by_chirp(values: Array, first_gates: Array, gates: int) -> Fields:
    chirp = np.searchsorted(first_gates, np.arange(gates), "right") - 1
    return nyquist_fields(np.asarray(values, np.float32)[None, chirp])


def nyquist_fields(values: Array) -> Fields:
    """From (time, gate) values, either of which may have one. It is kept as small as it can be."""
    values = np.where(values > 0, values, np.nan)
    for axis in (0, 1):
        highest, lowest = (f.reduce(values, axis, keepdims=True) for f in (np.fmax, np.fmin))
        values = highest if np.array_equal(highest, lowest, equal_nan=True) else values
    if values.shape[1] == 1:
        return {"nyquist_in_time": values[:, 0]}
    return {"nyquist_in_range": values[0]} if len(values) == 1 else {"nyquist_velocity": values}
