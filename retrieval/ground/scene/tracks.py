"""Follow layers, and the cells at one height, through time. All windows slide."""

import numpy as np
import xarray as xr
from scipy import ndimage, sparse
from scipy.special import expit

from retrieval.arrays import Array, Values, ratio
from retrieval.cells import centred_window
from retrieval.ground import assumptions as assume


def through_time(day: xr.Dataset, values: Array, seconds: float, weight: Values = 1.0) -> Array:
    """A mean whose weights fall to nothing so many seconds either way. It skips missing values."""
    known = np.isfinite(values)
    sums = np.where(known, [values * weight, known * weight], 0).astype(np.float32)
    for _ in range(2):
        sums = ndimage.uniform_filter1d(sums, centred_window(day, seconds), 1, mode="constant")
    return ratio(sums[0], sums[1] * (sums[1] > 1e-6))  # less is the filter's rounding


def over(value: Values, limit: Values, softness: float) -> Array:
    """From 0 well under the limit to 1 well over it."""
    return np.asarray(expit((value - limit) / softness))


class Tracks:
    """Layers that are near each other in time and height are one; the deeper count for more."""

    def __init__(self, day: xr.Dataset, profile: Array, height: Array, depth: Array) -> None:
        self.day, self.depth = day, depth
        # The higher a cloud, the further its top may move.
        rise = np.maximum(height - day.attrs["altitude"], 0) / assume.SAME_LAYER
        level, ahead = np.divmod(np.log1p(rise / 8) * 8 * 1.3, 1)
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
        running = np.broadcast_to(1.0 * running[:, None], self.shape)
        there = self._spread(np.ones(self.depth.size), assume.TRACK_TIME)
        return ratio(there, self._read(running, assume.TRACK_TIME))

    def _spread(self, values: Array, seconds: float) -> Array:
        return self._read((values @ self.at_nodes).reshape(self.shape), seconds)

    def _read(self, nodes: Array, seconds: float) -> Array:
        for _ in range(2):
            size = centred_window(self.day, seconds)
            nodes = ndimage.uniform_filter1d(nodes, size, 0, mode="constant")
        return np.asarray(self.at_nodes @ nodes.ravel())
