"""How far the values of two products are apart."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.output.variables import DB_PER_KM

# Another processor or library build may differ in the last digits of a float32.
SAME_WITHIN = 1e-4  # relative


@dataclass(frozen=True)
class Movement:
    variable: str
    units: str
    changed: int  # values that both have, and that differ
    gained: int
    lost: int
    mean: float | None = None  # of after less before, over all that both have
    rms: float | None = None
    largest: float | None = None


def movements(before: xr.Dataset, after: xr.Dataset) -> list[Movement]:
    """The variables that differ. Cells are matched by time and height, pixels by position."""
    names = [str(name) for name in dict.fromkeys([*after.data_vars, *before.data_vars])]
    found = (
        _movement(name, before.get(name), after.get(name)) for name in names if "bounds" not in name
    )
    return [moved for moved in found if moved.changed or moved.gained or moved.lost]


def _movement(name: str, before: xr.DataArray | None, after: xr.DataArray | None) -> Movement:
    either = after if after is not None else before
    assert either is not None
    pair = (
        xr.full_like(either, np.nan, float) if part is None else part for part in (before, after)
    )
    aligned = xr.align(*_labelled(*pair), join="outer")
    old, new = (np.atleast_1d(part.values).astype(float) for part in aligned)
    both = np.isfinite(old) & np.isfinite(new)
    gained, lost = int((np.isfinite(new) & ~both).sum()), int((np.isfinite(old) & ~both).sum())
    units = str(either.attrs.get("units", "")).replace("0.1 lg(re 1)", "dB")
    units = units.replace(DB_PER_KM, "dB km-1")
    old, change = old[both], (new - old)[both]
    if "flag_meanings" in either.attrs or not both.any():
        return Movement(name, units, int(np.count_nonzero(change)), gained, lost)
    differs = np.abs(change) > SAME_WITHIN * (np.abs(old) + 0.01 * np.abs(old).mean())
    figures = change.mean(), np.sqrt(np.mean(change**2)), np.abs(change).max()
    return Movement(
        name, units, int(differs.sum()), gained, lost, *(float(f"{f:.4g}") for f in figures)
    )


def _labelled(old: xr.DataArray, new: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Images of different shapes have no pixel in common."""
    if old.sizes == new.sizes or all(dim in old.indexes for dim in old.dims):
        return old, new
    return (
        xr.DataArray(old.values.ravel(), {"place": np.arange(old.size)}),
        xr.DataArray(new.values.ravel(), {"place": old.size + np.arange(new.size)}),
    )
