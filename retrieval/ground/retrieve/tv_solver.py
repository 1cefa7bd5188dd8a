"""Non-negative total-variation inversion of a cumulative sum, compiled.

    minimise  sum w (A x - b)^2 / 2 + sum lambda |x[i] - x[j]|,  x >= 0,  or
    minimise  sum lambda |x[i] - x[j]|  subject to  sum w (A x - b)^2 <= tolerance,  x >= 0

A sums each profile from below. In y = A x the normal equations are banded, so a primal-dual
interior-point method (Mehrotra's) reaches the true minimum in a dozen cheap steps.
"""

from typing import NamedTuple

import numba
import numpy as np

from retrieval.arrays import Array

GAP = 1e-4  # of the objective
FINE_GAP = 1e-8  # when the misfit itself is wanted
MOST_STEPS = 100
HIGHEST_LOG_PRICE = 16.0
ONE = np.uint64(1)

compiled = numba.njit(
    cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp"}, error_model="numpy"
)


class Problem(NamedTuple):
    """Cells are in order of profile and then of height; pairs in order of `upper`."""

    gain: Array  # dB across the cell for each g m-3
    joined: Array  # 1.0 if the cell before is in the same profile, else 0.0
    observed: Array  # b
    weight: Array  # w
    upper: Array  # i of each pair
    lower: Array  # j < i, or -1 to hold x[i] against zero
    penalty: Array  # lambda
    lag: float  # the share of a cell's own attenuation that its measurement has not yet met


def solve(problem: Problem, starts: Array, tolerances: Array | None = None) -> Array:
    """x for every cell. `starts` bounds the independent blocks, each with its tolerance."""
    tolerances = np.full(starts.size - 1, -1.0) if tolerances is None else tolerances
    return _solve_blocks(problem, starts, np.searchsorted(problem.upper, starts), tolerances)


@compiled
def _solve_blocks(whole: Problem, starts: Array, pair_starts: Array, tolerances: Array) -> Array:
    x = np.empty(whole.gain.size)
    for block in range(tolerances.size):
        a, b, c, d = starts[block], starts[block + 1], pair_starts[block], pair_starts[block + 1]
        lower = np.maximum(whole.lower[c:d] - a, -1)
        part = Problem(
            whole.gain[a:b],
            whole.joined[a:b],
            whole.observed[a:b],
            whole.weight[a:b],
            whole.upper[c:d] - a,
            lower,
            whole.penalty[c:d],
            whole.lag,
        )
        allowed = tolerances[block] / 2
        x[a:b] = _penalised(part, 1.0, GAP) if allowed < 0 else _constrained(part, allowed)
    return x


@compiled
def _constrained(p: Problem, allowed: float) -> Array:
    """The penalised solution at the price of misfit that just meets the tolerance.

    Misfit falls steadily as its price rises, so the price is found by regula falsi (the
    Illinois form) on its logarithm. A tolerance that cannot be met gives the closest fit.
    """
    slope = np.empty(p.gain.size)
    flat = np.zeros(p.gain.size)
    at_zero = _misfit(p, flat, slope)
    descent = -slope.sum()
    flat += max(0.0, descent / (2 * (_misfit(p, flat + 1, slope) - at_zero + descent)))
    if _misfit(p, flat, slope) <= allowed:
        return flat
    cheap = dear = over = under = np.nan
    log_price, side = 1.0, 0
    for _ in range(MOST_STEPS):
        x = _penalised(p, np.exp(log_price), FINE_GAP)
        excess = _misfit(p, x, slope) - allowed
        # By duality, the variation is out by the price times the excess.
        if abs(excess) < GAP * allowed and np.exp(log_price) * abs(excess) < GAP * x.max() / 10:
            break
        if excess > 0:
            if log_price > HIGHEST_LOG_PRICE:
                break
            cheap, over, under, side = log_price, excess, under / (1 + (side > 0)), 1
        else:
            dear, under, over, side = log_price, excess, over / (1 + (side < 0)), -1
        if np.isnan(cheap + dear):
            log_price += 1.5 * side
        else:
            log_price = cheap + (dear - cheap) * over / (over - under)
    return x


@compiled
def _penalised(p: Problem, price: float, precision: float) -> Array:
    """Each pair's difference is up - down, with a multiplier z between -lambda and lambda.

    So there are three groups of slacks (up, down, x), each with a dual (z's room above, its
    room below, and the push of the bound on x). Their products are driven to zero together.
    """
    n, k = p.gain.size, p.upper.size
    slack, dual = np.full(2 * k + n, 0.2), np.concatenate((p.penalty, p.penalty, np.ones(n)))
    slack[:k] += 0.2 * (p.lower < 0)
    slack_step, dual_step, aim = np.zeros(slack.size), np.zeros(slack.size), np.empty(slack.size)
    x, push, dx, aim_x = slack[2 * k :], dual[2 * k :], slack_step[2 * k :], aim[2 * k :]
    reach = _reach(p)
    band, slope = np.empty((n, reach.max() + 1)), np.empty(n)
    per_slack, per_dual = np.empty(slack.size), np.empty(slack.size)
    stiffness, barrier = np.empty(k), np.empty(n)
    unmet = 1.0  # the share of the starting point's infeasibility that is left

    for _ in range(MOST_STEPS):
        objective, gap = price * _misfit(p, x, slope), 0.0
        for i in range(slack.size):
            gap += slack[i] * dual[i]
            per_slack[i], per_dual[i] = 1 / slack[i], 1 / dual[i]
        for e in range(k):
            objective += p.penalty[e] * (slack[e] + slack[k + e])
            stiffness[e] = 1 / (slack[e] * per_dual[e] + slack[k + e] * per_dual[k + e])
        if gap < precision * (objective + 1e-2) and unmet < precision:
            break
        for i in range(n):
            barrier[i] = push[i] * per_slack[2 * k + i]
        _normal_matrix(p, band, price, stiffness, barrier)
        _factor(band, reach)

        length = 1.0
        for corrected in (0.0, 1.0):
            target = gap / slack.size * (1 - length) ** 3
            for i in range(slack.size):  # the slacks' steps, were the duals to stay
                aim[i] = (
                    corrected * (target - slack_step[i] * dual_step[i]) * per_dual[i] - slack[i]
                )
            for i in range(n):
                dx[i] = push[i] + aim_x[i] * barrier[i] - price * slope[i]
            for e in range(k):
                pull = (dual[k + e] - dual[e]) / 2 + stiffness[e] * (aim[k + e] - aim[e])
                dx[p.upper[e]] -= pull
                if p.lower[e] >= 0:
                    dx[p.lower[e]] += pull
            _substitute(p, band, reach, dx)
            for e in range(k):
                change = dx[p.upper[e]] - (dx[p.lower[e]] if p.lower[e] >= 0 else 0.0)
                dz = stiffness[e] * (change + aim[k + e] - aim[e])
                dual_step[e], dual_step[k + e] = -dz, dz
            for i in range(n):
                dual_step[2 * k + i] = (aim_x[i] - dx[i]) * barrier[i]
            for i in range(2 * k):
                slack_step[i] = aim[i] - slack[i] * per_dual[i] * dual_step[i]
            steepest = 1e-9  # the fastest relative approach to a bound
            for i in range(slack.size):
                approach = max(-slack_step[i] * per_slack[i], -dual_step[i] * per_dual[i])
                if approach > steepest:
                    steepest = approach
            length = min(1.0, 0.99 / steepest)
        for i in range(slack.size):
            slack[i] += length * slack_step[i]
            dual[i] += length * dual_step[i]
        unmet *= 1 - length
    return x


@compiled
def _misfit(p: Problem, x: Array, slope: Array) -> float:
    """Half the weighted squared misfit; its gradient in x goes into `slope`."""
    total = path = 0.0
    for i in range(x.size):
        path = path * p.joined[i] + p.gain[i] * x[i]
        residual = path - p.lag * p.gain[i] * x[i] - p.observed[i]
        slope[i] = p.weight[i] * residual
        total += slope[i] * residual
    above = 0.0
    for i in range(x.size - 1, -1, -1):
        own = slope[i]
        slope[i] = p.gain[i] * (above + (1 - p.lag) * own)
        above = (above + own) * p.joined[i]
    return total / 2


@compiled
def _reach(p: Problem) -> Array:
    """How many rows below the diagonal each column of the Cholesky factor fills."""
    last = np.minimum(np.arange(p.gain.size) + 1, p.gain.size - 1)
    for e in range(p.upper.size):
        if p.lower[e] >= 0:
            column = max(p.lower[e] - 1, 0)
            last[column] = max(last[column], p.upper[e])
    for column in range(1, last.size):
        last[column] = max(last[column], last[column - 1])
    return last - np.arange(last.size)


@compiled
def _normal_matrix(p: Problem, band: Array, price: float, stiffness: Array, barrier: Array) -> None:
    """In y, with band[j, d] the entry d rows below the diagonal of column j."""
    band.ravel().fill(0.0)
    own, per_gain = barrier.copy(), 1 / p.gain
    for e in range(p.upper.size):
        own[p.upper[e]] += stiffness[e]
        if p.lower[e] < 0:
            continue
        # x[i] is (y[i] - y[i - 1]) / gain, so a pair couples up to four values of y.
        i, j = np.uint64(p.upper[e]), np.uint64(p.lower[e])
        own[j] += stiffness[e]
        cross, apart = stiffness[e] * per_gain[i] * per_gain[j], i - j
        band[j, apart] -= cross
        band[j, apart - ONE] += cross * p.joined[i] * (2.0 if apart == ONE else 1.0)
        if p.joined[j]:
            band[j - ONE, apart + ONE] += cross
            band[j - ONE, apart] -= cross * p.joined[i]
    for cell in range(own.size):
        stiff, fit = own[cell] * per_gain[cell] ** 2, price * p.weight[cell]
        band[cell, 0] += stiff + fit * (1 - p.lag) ** 2
        if p.joined[cell]:
            band[cell - 1, 0] += stiff + fit * p.lag**2
            band[cell - 1, 1] += fit * p.lag * (1 - p.lag) - stiff


@compiled
def _factor(band: Array, reach: Array) -> None:
    """L D L' in place, with D inverted on the diagonal.

    Unsigned indices spare the test for negative ones, which would slow the inner loops.
    """
    width, flat = np.uint64(band.shape[1]), band.ravel()
    smallest, column = 1e-14 * band[:, 0], np.empty(band.shape[1])
    for j in range(len(band)):
        rows, start = np.uint64(reach[j] + 1), np.uint64(j) * width
        for d in range(rows):
            column[d] = flat[start + d]
        # Rounding can eat a pivot where the solution is flat.
        flat[start] = inverse = 1 / max(column[0], smallest[j])
        for d in range(ONE, rows):
            flat[start + d] = share = column[d] * inverse
            target = start + d * width - d
            for row in range(d, rows):
                flat[target + row] -= share * column[row]


@compiled
def _substitute(p: Problem, band: Array, reach: Array, v: Array) -> None:
    """Turn a force on x into the step in x, by way of y."""
    n = v.size
    for i in range(n):
        v[i] /= p.gain[i]
        if p.joined[i]:
            v[i - 1] -= v[i]
    for i in range(n):
        j, known = np.uint64(i), v[i]
        for d in range(ONE, np.uint64(reach[j] + 1)):
            v[j + d] -= band[j, d] * known
    for i in range(n - 1, -1, -1):
        j, total = np.uint64(i), v[i] * band[i, 0]
        for d in range(ONE, np.uint64(reach[j] + 1)):
            total -= band[j, d] * v[j + d]
        v[j] = total
    for i in range(n - 1, -1, -1):
        v[i] = (v[i] - (v[i - 1] if p.joined[i] else 0.0)) / p.gain[i]
