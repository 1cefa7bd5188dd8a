"""The product's time-height grid, as the stages read it off a day's Dataset."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from retrieval.arrays import Array

CELLS = ("time", "height")


def cell_depth(day: xr.Dataset) -> float:
    """Of a day in the making, or of a product, which has bounds instead of the setting."""
    if "height_bounds" in day:
        return float(np.diff(day["height_bounds"].values[0])[0])
    return float(day.attrs["height_step"])


def steps_in(day: xr.Dataset, seconds: float) -> int:
    """How many profiles make up a duration; at least one."""
    return max(1, round(seconds / day.attrs["time_step"]))


def centred_window(day: xr.Dataset, seconds: float) -> int:
    return steps_in(day, seconds) // 2 * 2 + 1


def seconds_of_day(time: Array, date: object) -> Array:
    return (time - np.datetime64(str(date), "ns")) / np.timedelta64(1, "s")


def heights(day: xr.Dataset) -> Array:
    """The height of every cell, without the memory of a full field."""
    return np.broadcast_to(day.variables["height"].values, (day.sizes["time"], day.sizes["height"]))


def path_through_cells(day: xr.Dataset) -> Array:
    """The depth (m) of each cell that lies above the ground."""
    depth = cell_depth(day)
    return np.clip(day["height"].values + depth / 2 - day.attrs["altitude"], 0, depth)


def sum_to_centres(per_cell: Array) -> Array:
    """A sum from the ground up to the middle of each cell."""
    return np.cumsum(per_cell, axis=-1) - per_cell / 2


def column(day: xr.Dataset, content: Array) -> Array:
    """The vertical integral of a content; missing where the profile holds none of it."""
    known = np.isfinite(content)
    total = np.sum(content, axis=1, where=known, dtype=float) * cell_depth(day)
    return np.where(known.any(axis=1), total, np.nan)


def at_each_frequency(frequency: Array, field_at: Callable[[float], Array]) -> Array:
    """A field in which each profile takes the values for its own radar's frequency."""
    first, *others = np.unique(frequency[np.isfinite(frequency)])
    field = field_at(float(first))
    for other in others:
        field = np.where((frequency == other)[:, None], field_at(float(other)), field)
    return field.astype(np.float32, copy=False)
