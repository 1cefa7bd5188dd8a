"""Array types, and the few array operations that several stages share."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy import ndimage

Array = npt.NDArray[Any]
Values = Array | float

# Relative change of a linear quantity for one decibel.
PER_DB = float(np.log(10) / 10)


def to_db(linear: Values) -> Array:
    """Decibels; zero and negative values become missing."""
    linear = np.asarray(linear)
    logarithm = np.full(linear.shape, np.nan, np.result_type(linear, np.nan))
    return 10 * np.log10(linear, out=logarithm, where=linear > 0)


def from_db(decibels: Values) -> Array:
    return np.exp(np.asarray(decibels) * PER_DB)


def ratio(numerator: Values, denominator: Values, otherwise: float = np.nan) -> Array:
    """The quotient where the denominator is positive."""
    numerator, denominator = np.asarray(numerator), np.asarray(denominator)
    shape = np.broadcast_shapes(numerator.shape, denominator.shape)
    # A plain number must not widen a float32 field.
    kind = np.result_type(denominator, np.float32, numerator if numerator.ndim else np.float32)
    quotient = np.full(shape, otherwise, kind)
    return np.divide(numerator, denominator, out=quotient, where=denominator > 0)


def quadrature(*terms: Values) -> Array:
    """Independent errors combined."""
    return np.sqrt(sum(np.square(term) for term in terms))


def running_mean(values: Array, size: int | tuple[int, ...]) -> Array:
    """Mean over a centred window that skips missing values. One size means along time."""
    if isinstance(size, int):
        size = (size,) + (1,) * (values.ndim - 1)
    known = np.isfinite(values)
    if values.ndim == 2:  # most heights hold nothing
        used = np.flatnonzero(known.any(axis=0))
        near = np.unique(used[:, None] + np.arange(-size[1], size[1] + 1))
        near = near[(near >= 0) & (near < values.shape[1])]
        if near.size < values.shape[1]:
            mean = np.full(values.shape, np.nan, values.dtype)
            mean[:, near] = running_mean(values[:, near], size)
            return mean
    total = ndimage.uniform_filter(np.where(known, values, 0), size, mode="constant")
    share = ndimage.uniform_filter(known.astype(total.dtype), size, mode="constant")
    # The filter's running sum leaves rounding dust in empty windows.
    return ratio(total, np.where(share * math.prod(size) > 0.5, share, 0))


def levels_up(field: Array, cells: float) -> Array:
    """At each level, the value so many cells higher, which need not be a whole number."""
    level = np.clip(np.arange(field.shape[1]) + cells, 0, field.shape[1] - 1)
    under, over = field[:, np.floor(level).astype(int)], field[:, np.ceil(level).astype(int)]
    return under + (over - under) * (level % 1).astype(field.dtype)


def widen(flags: Array, before: int, after: int) -> Array:
    """Extend each true stretch of a series by so many steps either way."""
    counts = np.concatenate([[0], np.cumsum(flags)])
    index = np.arange(flags.size)
    return counts[np.minimum(index + before + 1, flags.size)] > counts[np.maximum(index - after, 0)]


def scatter(values: Values, where: Array) -> Array:
    """A field that holds the values in the chosen cells and is missing elsewhere."""
    field = np.full(where.shape, np.nan, np.float32)
    field[where] = values
    return field


def block_means(values: Array, size: int) -> Array:
    """Means of successive blocks along time; missing where most of a block is."""
    known, starts = np.isfinite(values), np.arange(0, len(values), size)
    count = np.add.reduceat(known, starts, dtype=np.float32)
    enough = np.diff(starts, append=len(values)) <= 2 * count.T
    return ratio(np.add.reduceat(np.where(known, values, 0), starts), count * enough.T)


def levels_with(chosen: Array) -> int:
    """How many gates or heights there are up to the highest that is chosen in any profile."""
    return int(np.flatnonzero(chosen.any(axis=0)).max(initial=-1)) + 1
