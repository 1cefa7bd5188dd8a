"""Follow layers, and the cells at one height, through time. All windows slide."""

import numpy as np
import xarray as xr
from scipy import ndimage, sparse
from scipy.special import expit

from retrieval.arrays import Array, Values, ratio
from retrieval.ground import assumptions as assume


def through_time(day: xr.Dataset, values: Array, seconds: float, weight: Values = 1.0) -> Array:
    """A mean whose weights fall to nothing so many seconds either way. It skips missing values."""
    known = np.isfinite(values)
    sums = np.where(known, [values * weight, known * weight], 0).astype(np.float32)
    sums = _slide(day, sums, seconds, 1)
    return ratio(sums[0], sums[1] * (sums[1] > 1e-6))  # less is the filter's rounding


def over(value: Values, limit: Values, softness: float) -> Array:
    """From 0 well under the limit to 1 well over it."""
    return np.asarray(expit((value - limit) / softness))


class Tracks:
    """Layers that are near each other in time and height are one; the deeper count for more."""

    def __init__(self, day: xr.Dataset, profile: Array, height: Array, depth: Array) -> None:
        self.day, self.profile, self.depth = day, profile, depth
        # The higher a cloud, the further its top may move.
        rise = np.maximum(height - day.attrs["altitude"], 0) / assume.LOOSER_BY
        level, ahead = np.divmod(np.log1p(rise) * assume.LOOSER_BY / assume.SAME_LAYER, 1)
        self.shape = day.sizes["time"], int(level.max(initial=0)) + 2
        node, each = profile * self.shape[1] + level.astype(int), np.arange(height.size)
        shares = np.append(1 - ahead, ahead), (np.append(each, each), np.append(node, node + 1))
        self.at_nodes = sparse.csr_array(shares, (height.size, np.prod(self.shape)))

    def follow(
        self, values: Array, seconds: float = assume.TRACK_TIME, otherwise: float = 0.0
    ) -> Array:
        """Each layer's value, averaged along its track."""
        known = np.isfinite(values)
        weight = self._spread(known * self.depth, seconds)
        total = self._spread(np.where(known, values, 0) * self.depth, seconds)
        return ratio(total, weight * (weight > 1e-6), otherwise)

    def presence(self) -> Array:
        """The share of the radar's time around each layer in which its track is there."""
        running = np.isfinite(self.day["measured"].values).any(axis=1)
        running = _slide(self.day, 1.0 * running, assume.TRACK_TIME, 0)[self.profile]
        return self._spread(np.ones(running.size), assume.TRACK_TIME) / running

    def _spread(self, values: Array, seconds: float) -> Array:
        nodes = (values @ self.at_nodes).reshape(self.shape)
        return np.asarray(self.at_nodes @ _slide(self.day, nodes, seconds, 0).ravel())


def _slide(day: xr.Dataset, values: Array, seconds: float, axis: int) -> Array:
    """Twice through a window of exactly that length, whose end profiles count in part."""
    steps = max(seconds / day.attrs["time_step"], 1)
    size = int((steps - 1) // 2) * 2 + 1
    wider = (steps - size) * (size + 2) / (2 * steps)
    for _ in range(2):
        mean = ndimage.uniform_filter1d(values, size, axis, mode="constant")
        if wider:
            mean += wider * (
                ndimage.uniform_filter1d(values, size + 2, axis, mode="constant") - mean
            )
        values = mean
    return values
