"""A product's shape in a few words, kept in its record, so that many days open without reading."""

import hashlib
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array

LAYOUT = "cloudwater:layout"
MILLISECOND = np.timedelta64(1, "ms")


def layout_of(product: xr.Dataset) -> dict[str, Any] | None:
    """Days with the same `like` differ only in their times and values. None if times are uneven."""
    timed = [name for name, index in product.indexes.items() if index.dtype.kind == "M"]
    if timed != ["time"]:
        return None
    time = product["time"].values.astype("datetime64[ms]")
    steps = np.unique(np.diff(time))
    if steps.size != 1 or (time != product["time"].values).any():
        return None
    words = [
        (name, v.dims, str(v.dtype), v.attrs.get("units"), v.attrs.get("flag_meanings"))
        for name, v in sorted(product.variables.items(), key=lambda each: str(each[0]))
    ]
    axes = [index.to_list() for name, index in product.indexes.items() if name != "time"]
    return {
        "like": hashlib.sha256(repr((words, axes)).encode()).hexdigest()[:16],
        "first": str(time[0]),
        "step_ms": int(steps[0] / MILLISECOND),
        "profiles": time.size,
    }


def times_of(layout: dict[str, Any]) -> Array:
    steps = np.arange(layout["profiles"]) * layout["step_ms"] * MILLISECOND
    return np.asarray(np.datetime64(layout["first"]) + steps, "datetime64[ns]")
