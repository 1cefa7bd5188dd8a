"""The weakest echo that a radar shows, found from its own record."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, from_db, ratio
from retrieval.cells import centred_window
from retrieval.ground import assumptions as assume


class Sensitivity:
    def __init__(self, day: xr.Dataset) -> None:
        self._squared_range = np.maximum(day["height"].values - day.attrs["altitude"], 100) ** 2
        echo = ratio(day["measured"].values, day["echo_fraction"].values, np.inf)
        weakest = np.fmin.reduce(echo / self._squared_range.astype(np.float32), axis=1)
        weakest = np.fmin(weakest, from_db(assume.POOREST_SENSITIVITY) / 1000**2)
        window = centred_window(day, assume.SENSITIVITY_TIME)
        self._weakest = ndimage.minimum_filter1d(weakest, window)

    def at(self, profile: Array, level: Array) -> Array:
        """mm6 m-3."""
        return np.asarray(self._weakest[profile] * self._squared_range[level])
