"""How errors in the reflectances pass through the fit."""

import numpy as np

from retrieval.arrays import Array
from retrieval.satellite.retrieve.fit import Fit
from retrieval.satellite.retrieve.pixels import Pixels

MODEL_ERROR = 0.001  # relative


class Propagation:
    """The fit made linear about its answer. A gain is (pixel, channel): d ln(answer) / dR."""

    def __init__(self, fit: Fit, pixels: Pixels, weights: Array) -> None:
        by_depth, by_top, by_base = np.moveaxis(fit.model[..., 1:], -1, 0)
        # Each channel as it is once the optical depth has followed the visible one.
        follows = by_depth / by_depth[:, :1]
        top, base = by_top - follows * by_top[:, :1], by_base - follows * by_base[:, :1]
        tt, tb, bb = (_sum(weights * a * b) for a, b in ((top, top), (top, base), (base, base)))
        tt, bb = tt + 1e-12, bb + 1e-12
        determinant = tt * bb - tb * tb
        self.top = weights * (bb * top - tb * base) / determinant
        self.base = weights * (tt * base - tb * top) / determinant
        for gain in (self.top, self.base):
            gain[:, :1] = -_sum(gain * follows)
        self.depth = -(self.top * by_top[:, :1] + self.base * by_base[:, :1])
        self.depth[:, 0] += 1
        self.depth /= by_depth[:, :1]
        self._slopes, self._weights = (by_depth, by_top, by_base), weights
        self._variance = pixels.channel_variance(fit.surface_share)
        self._variance += (MODEL_ERROR * fit.model[..., 0]) ** 2
        self._shared = pixels.gas_error

    def error(self, gain: Array) -> Array:
        """One standard deviation of whatever has this gain."""
        return np.sqrt(self._covariance(gain, gain))

    def correlation(self) -> Array:
        """Of the errors at top and base."""
        return self._covariance(self.top, self.base) / self.error(self.top) / self.error(self.base)

    def _covariance(self, a: Array, b: Array) -> Array:
        shared = _sum(a * self._shared) * _sum(b * self._shared)
        return (_sum(a * b * self._variance) + shared)[:, 0]

    def expected_misfit(self) -> Array:
        """The mean of eq. 3, if the cloud is as assumed and the errors are as stated."""
        gains, total = (self.depth, self.top, self.base), np.zeros(len(self.top))
        for channel in range(1, self.top.shape[1]):
            left = -sum(s[:, channel, None] * g for s, g in zip(self._slopes, gains, strict=True))
            left = np.asarray(left)
            left[:, channel] += 1
            total += self._weights[:, channel] * self.error(left) ** 2
        return total


def _sum(values: Array) -> Array:
    return np.asarray(values @ np.ones((values.shape[1], 1)))
