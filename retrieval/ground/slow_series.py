"""Estimate quantities that change slowly, from what each profile says of them."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from retrieval.arrays import Array

KNOT_SPACING = 300.0  # s


def smooth(
    seconds: Array, information: Array, evidence: Array, spread: Array, memory: Array
) -> tuple[Array, Callable[[], Array]]:
    """Posterior means (time, k) of k series, and a function that gives the covariances.

    Each is linear between knots and, beforehand, a stationary Markov process about zero with
    the given standard deviation and correlation time. A profile's log-likelihood is
    -x' information x / 2 + evidence' x. The normal equations are block tridiagonal.
    """
    place = (seconds - seconds.min()) / KNOT_SPACING
    left = place.astype(int)
    ahead = (place - left)[:, None, None]
    knots = left.max() + 2
    kept = np.exp(-KNOT_SPACING / memory)
    step = 1 / (spread**2 * -np.expm1(-2 * KNOT_SPACING / memory))
    diagonal = np.tile(np.diag(step * (1 + kept**2)), (knots, 1, 1))
    diagonal[[0, -1]] = np.diag(step)
    upper = np.tile(np.diag(-step * kept), (knots, 1, 1))
    flat, share, each = information.reshape(left.size, -1), ahead.ravel(), np.arange(left.size)

    def gathered(weight: Array, knot: Array, values: Array) -> Array:
        return sparse.csr_array((weight, (knot, each)), (knots, each.size)) @ values

    known = gathered(1 - share, left, evidence) + gathered(share, left + 1, evidence)
    squares = gathered((1 - share) ** 2, left, flat) + gathered(share**2, left + 1, flat)
    diagonal += squares.reshape(diagonal.shape)
    upper += gathered(share * (1 - share), left, flat).reshape(upper.shape)

    inverse, gain = np.empty_like(diagonal), np.empty_like(diagonal)
    for knot in range(knots):
        if knot:
            diagonal[knot] -= upper[knot - 1].T @ gain[knot - 1]
            known[knot] -= gain[knot - 1].T @ known[knot - 1]
        inverse[knot] = np.linalg.inv(diagonal[knot])
        gain[knot] = inverse[knot] @ upper[knot]
    mean = (inverse @ known[..., None])[..., 0]
    for knot in range(knots - 2, -1, -1):
        mean[knot] -= gain[knot] @ mean[knot + 1]

    def covariances() -> Array:
        own, across = inverse.copy(), np.zeros_like(inverse)
        for knot in range(knots - 2, -1, -1):
            across[knot] = -gain[knot] @ own[knot + 1]
            own[knot] -= across[knot] @ gain[knot].T
        parts = np.concatenate([own, across + across.mT]).reshape(2 * knots, -1)
        weights = np.concatenate([(1 - share) ** 2, share**2, share * (1 - share)])
        places = np.tile(each, 3), np.concatenate([left, left + 1, left + knots])
        mixed = sparse.csr_array((weights, places), (each.size, 2 * knots)) @ parts
        return mixed.reshape(information.shape)

    return mean[left] * (1 - ahead[:, 0]) + mean[left + 1] * ahead[:, 0], covariances
