"""Undo the folding of Doppler velocities that lie beyond a radar's Nyquist velocity.

A recorded velocity may be any whole number of folds from the true one. Each profile takes the
folds that are cheapest overall (by Viterbi's method), where a jump between gates costs, and so
does a speed that echo of that strength does not have.
"""

import numpy as np

from retrieval.arrays import Array, from_db, levels_with, to_db
from retrieval.threads import in_threads

FOLDS = np.array([0, -1, -2, 1], np.float32)[:, None]  # rain falls faster than air rises
BLOCK = 4096  # profiles at a time
# The fastest and the slowest that echo of these strengths usually falls, m s-1.
STRENGTHS, FASTEST, SLOWEST = (-25, -15, -5, 5, 20), (0.5, 2, 4.5, 7, 9), (0, 0, 0.3, 0.7, 0.7)
DOWNDRAUGHT = 1.0  # m s-1
UPDRAUGHT_AT, UPDRAUGHT = (0, 1500), (0.6, 1.5)  # m of range and m s-1; the ground stops the air
SLOW_TOP = 2.0  # m s-1; particles at the top of a layer have not grown yet
INDEPENDENT = 100.0  # m of a profile that count as one piece of evidence
USUAL_STEP = 0.3  # m s-1 between gates
LONGEST_GAP = 100.0  # m without echo, across which velocity is still continuous
RELUCTANCE = 0.05  # the cost of any fold, so that a tie leaves the record as it is
SURE, STRONG = float(from_db(-30)), float(from_db(-5))


def unfold(velocity: Array, power: Array, nyquist: Array, gates: Array) -> Array:
    """Changes `velocity` (time, gate) in place, and returns the profiles that were folded.

    `power` is zero where there is no echo. `nyquist` has the shape of both.
    """
    changed = np.zeros(len(velocity), bool)

    def unfold_block(start: int) -> None:
        block = slice(start, start + BLOCK)
        rows = start + np.flatnonzero(_may_be_folded(velocity[block], power[block], nyquist[block]))
        if rows.size:
            span = 2 * np.nan_to_num(nyquist[rows])
            shift = span * _cheapest_folds(velocity[rows].T, power[rows].T, span.T, gates).T
            velocity[rows] += shift
            changed[rows] = np.count_nonzero(shift * (power[rows] > SURE), axis=1) > 1

    in_threads(unfold_block, range(0, len(velocity), BLOCK))
    return changed


def _may_be_folded(velocity: Array, power: Array, nyquist: Array) -> Array:
    """Profiles with a jump, or with strong echo that rises."""
    used = slice(levels_with(power > 0))
    velocity, power, nyquist = velocity[:, used], power[:, used], nyquist[:, used]
    sure = power > SURE
    smaller = np.minimum(nyquist[:, 1:], nyquist[:, :-1])
    jumps = sure[:, 1:] & sure[:, :-1] & (np.abs(np.diff(velocity, axis=1)) > smaller)
    return np.asarray(jumps.any(axis=1) | (((power > STRONG) & (velocity > 0)).sum(axis=1) >= 3))


def _cheapest_folds(velocity: Array, power: Array, span: Array, gates: Array) -> Array:
    """Arrays are (gate, profile), and are worked through from the top down."""
    echo = (power > 0) & np.isfinite(velocity)
    weights, levels = np.gradient(gates) / INDEPENDENT, np.flatnonzero(echo.any(axis=1))[::-1]
    cost, above = np.zeros((2, FOLDS.size, echo.shape[1]), np.float32)
    last_echo = np.full(echo.shape[1], np.inf)
    steps = []
    for level in levels:
        rows = np.flatnonzero(echo[level])
        options = velocity[level, rows] + FOLDS * span[level, rows]
        joined = last_echo[rows] - gates[level] <= LONGEST_GAP + INDEPENDENT * weights[level]
        ways = cost[None, :, rows] + np.abs(options[:, None] - above[:, rows]) * (
            joined / USUAL_STEP
        )
        own = weights[level] * _implausible(options, to_db(power[level, rows]), gates[level])
        at_top = ~joined * np.maximum(-options - SLOW_TOP, 0) ** 2 / 2
        steps.append((level, rows, ways.argmin(axis=1).astype(np.int8)))
        cost[:, rows], above[:, rows] = ways.min(axis=1) + own + at_top, options
        last_echo[rows] = gates[level]
    folds, state = np.zeros(echo.shape, np.float32), cost.argmin(axis=0)
    for level, rows, came_from in reversed(steps):
        folds[level, rows] = FOLDS[state[rows], 0]
        state[rows] = came_from[state[rows], np.arange(rows.size)]
    return folds


def _implausible(options: Array, dbz: Array, distance: float) -> Array:
    too_fast = np.maximum(-options - np.interp(dbz, STRENGTHS, FASTEST), 0) / DOWNDRAUGHT
    too_slow = np.maximum(options + np.interp(dbz, STRENGTHS, SLOWEST), 0)
    too_slow /= np.interp(distance, UPDRAUGHT_AT, UPDRAUGHT)
    return np.asarray((too_fast**2 + too_slow**2) / 2 + RELUCTANCE * (FOLDS != 0))
