"""Where a beam points, and the fastest motion along it that a radar can tell."""

from collections.abc import Callable

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile, Shape
from retrieval.decoding.standard import Fields

UPRIGHT = 0.1  # degrees; the bearing of a beam that leans less does not matter


def pointing(elevation: Array | None, azimuth: Callable[[], Array | None]) -> Fields:
    """The zenith angle and, if the beam leans, the bearing that it leans towards."""
    if elevation is None:
        return {}
    lean = 90 - elevation
    bearing = azimuth() if (np.abs(lean) > UPRIGHT).any() else None
    if bearing is not None:
        return {"zenith_angle": np.abs(lean), "azimuth": (bearing + 180 * (lean < 0)) % 360}
    return {"zenith_angle": np.abs(lean)}


def nyquist(
    file: NetcdfFile,
    name: str,
    shape: Shape,
    chirp_starts: str = "",
    kept: tuple[Array | slice, Array | slice] = (slice(None), slice(None)),
) -> Fields:
    """From a variable with one value, or one for each time, gate, chirp or two of these.

    shape: of the file's profiles; kept: the times and the gates that the reader takes of them.
    """
    values = file.optional_values(name, "m s-1", file.shape(name)) if file.has(name) else None
    if values is None:
        return {}
    is_series = values.shape == (file.samples,) and file.dimensions(name) == ("time",)
    values = values[:, None] if is_series else np.atleast_2d(values)
    fits = values.ndim == 2 and len(values) in (1, file.samples)
    if fits and values.shape[1] != shape[-1]:
        values = _smallest(values)
        values = values if values.shape[1] == 1 else _chirps(file, values, chirp_starts, shape[-1])
    if not fits or values is None:
        file.notes.append(f"it does not say which times and gates {name} is of; it was left out")
        return {}
    values = values if len(values) == 1 else values[kept[0]]
    return nyquist_fields(values if values.shape[1] == 1 else values[:, kept[1]])


def _chirps(file: NetcdfFile, values: Array, name: str, gates: int) -> Array | None:
    """None unless the variable named gives each chirp's first gate, counted from 0 or 1."""
    starts = file.usable(name, shape=file.shape(name)) if file.has(name) else None
    if starts is None or starts.shape not in (
        (*lead, values.shape[1]) for lead in ((), (1,), (file.samples,))
    ):
        return None
    starts = np.atleast_2d(starts)
    if (np.diff(starts) <= 0).any() or (starts[:, 0] > 1).any() or (starts > gates).any():
        return None
    return by_chirp(values, starts - starts[:, :1], gates)


def by_chirp(values: Array, first_gates: Array, gates: int) -> Array:
    """From (time, chirp) to (time, gate). A chirp that is not in use has no first gate."""
    spread: Array = np.full(gates, np.nan, np.float32)
    for value, first in zip(np.atleast_2d(values).T, np.atleast_2d(first_gates).T, strict=True):
        spread = np.where(np.arange(gates) >= first[:, None], value[:, None], spread)
    return np.asarray(spread, np.float32)


def _smallest(values: Array) -> Array:
    """Each axis along which nothing changes is cut to one value."""
    for axis in (0, 1):
        highest, lowest = (f.reduce(values, axis, keepdims=True) for f in (np.fmax, np.fmin))
        values = highest if np.array_equal(highest, lowest, equal_nan=True) else values
    return values


def nyquist_fields(values: Array) -> Fields:
    """From (time, gate) values, either of which may have one. It is kept as small as it can be."""
    values = _smallest(np.where(values > 0, values, np.nan))
    if values.shape[1] == 1:
        return {"nyquist_in_time": values[:, 0]}
    return {"nyquist_in_range": values[0]} if len(values) == 1 else {"nyquist_velocity": values}
