"""Estimate quantities that change slowly, from what each profile says of them."""

import numpy as np

from retrieval.arrays import Array

KNOT_SPACING = 300.0  # s


def smooth(
    seconds: Array, information: Array, evidence: Array, spread: Array, memory: Array
) -> tuple[Array, Array]:
    """Posterior means (time, k) and covariances (time, k, k) of k series.

    Each is linear between knots and, beforehand, a stationary Markov process about zero with
    the given standard deviation and correlation time. A profile's log-likelihood is
    -x' information x / 2 + evidence' x. The normal equations are block tridiagonal.
    """
    place = (seconds - seconds.min()) / KNOT_SPACING
    left = place.astype(int)
    ahead = (place - left)[:, None, None]
    knots, size = left.max() + 2, spread.size
    kept = np.exp(-KNOT_SPACING / memory)
    step = 1 / (spread**2 * -np.expm1(-2 * KNOT_SPACING / memory))
    diagonal = np.tile(np.diag(step * (1 + kept**2)), (knots, 1, 1))
    diagonal[[0, -1]] = np.diag(step)
    upper = np.tile(np.diag(-step * kept), (knots, 1, 1))
    known = np.zeros((knots, size))
    used, starts = np.unique(left, return_index=True)  # the times are in order
    for knot, weight in ((used, 1 - ahead), (used + 1, ahead)):
        diagonal[knot] += np.add.reduceat(weight**2 * information, starts)
        known[knot] += np.add.reduceat(weight[:, 0] * evidence, starts)
    upper[used] += np.add.reduceat(ahead * (1 - ahead) * information, starts)

    inverse, gain = np.empty_like(diagonal), np.empty_like(diagonal)
    for knot in range(knots):
        if knot:
            diagonal[knot] -= upper[knot - 1].T @ gain[knot - 1]
            known[knot] -= gain[knot - 1].T @ known[knot - 1]
        inverse[knot] = np.linalg.inv(diagonal[knot])
        gain[knot] = inverse[knot] @ upper[knot]
    mean, covariance = (inverse @ known[..., None])[..., 0], inverse
    across = np.zeros_like(diagonal)
    for knot in range(knots - 2, -1, -1):
        mean[knot] -= gain[knot] @ mean[knot + 1]
        across[knot] = -gain[knot] @ covariance[knot + 1]
        covariance[knot] -= across[knot] @ gain[knot].T
    across = across + across.transpose(0, 2, 1)
    return (
        mean[left] * (1 - ahead[:, 0]) + mean[left + 1] * ahead[:, 0],
        covariance[left] * (1 - ahead) ** 2
        + across[left] * ahead * (1 - ahead)
        + covariance[left + 1] * ahead**2,
    )
