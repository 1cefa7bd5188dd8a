"""What the readers of lidars share."""

import numpy as np

from retrieval.arrays import Array

NOISE_GATES = 0.1  # the farthest share of the gates
LEAST_SIGNAL = 5.0  # standard deviations of the noise
DEVIATIONS_PER_MEDIAN = 1.4826  # of a normal distribution's absolute values
DIRTY_WINDOW = 60.0  # % of its clean transmission


def without_noise(backscatter: Array, gates: Array) -> Array:
    """Noise is even before the range correction, and is nearly all that the far gates hold.

    It is as often negative as positive, so far gates that never are have been screened already.
    """
    far = gates >= np.quantile(gates, 1 - NOISE_GATES)
    typical = np.median(np.nan_to_num(np.abs(backscatter[:, far])) / gates[far] ** 2, axis=1)
    typical *= (backscatter[:, far] < 0).any()
    least = (LEAST_SIGNAL * DEVIATIONS_PER_MEDIAN * typical).astype(np.float32)
    backscatter[backscatter <= np.outer(least, gates.astype(np.float32) ** 2)] = np.nan
    return backscatter


def onset(backscatter: Array, gates: Array) -> Array:
    """The range at which each profile first reaches half of its peak."""
    signal = np.nan_to_num(backscatter)
    return gates[np.argmax(signal >= signal.max(axis=1, keepdims=True) / 2, axis=1)]
