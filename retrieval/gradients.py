"""The slope of two radars' ratio, layer by layer, and what makes its error."""

from collections.abc import Callable

import numpy as np

from retrieval.arrays import Array
from retrieval.layers import Layers

LEAST_ECHO = 0.5  # of a cell, in each radar, for the two to have a ratio there
LEAST_NOISE = 0.03  # dB
MISALIGNMENT = 2.0  # m, left between the two radars' sampling volumes
PARTIAL_ERROR = 3.0  # dB, for a cell of which one radar saw nothing
LARGEST_CELL_ERROR = 0.6  # dB; differencing a worse cell gives nothing but its noise


def usable_cells(cloud: Array, error: Array) -> Array:
    return cloud & (error < LARGEST_CELL_ERROR)


def differences(size: int) -> Array:
    """The matrix of centred differences, one-sided at the ends."""
    return np.asarray(np.gradient(np.eye(size), axis=0))


def apply_in_layers(
    operator: Callable[[int], Array], values: Array, error: Array, cells: Array
) -> tuple[Array, Array]:
    """A linear operator on each run of two or more cells; and independent errors through it."""
    layers = Layers(cells)
    result, result_error = np.full((2, *cells.shape), np.nan, np.float32)
    for size in np.unique(layers.size[layers.size >= 2]):
        chosen = layers.size == size
        index = layers.profile[chosen, None], layers.bottom[chosen, None] + np.arange(size)
        matrix = operator(int(size)).T
        result[index] = values[index] @ matrix
        result_error[index] = np.sqrt(error[index] ** 2 @ matrix**2)
    return result, result_error
