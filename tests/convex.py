"""The total-variation problems written out for cvxpy, as a reference for the compiled solver."""

import cvxpy as cp
import numpy as np
from scipy import sparse


def operators(problem, start, stop):
    """A, and the matrix of weighted differences, of one block."""
    gain, size = problem.gain[start:stop], stop - start
    profiles = np.split(gain, np.flatnonzero(problem.joined[start:stop] == 0)[1:])
    sums = sparse.block_diag([np.tri(part.size) * part for part in profiles], format="csr")
    pairs = np.flatnonzero((problem.upper >= start) & (problem.upper < stop))
    steps = sparse.lil_array((pairs.size, size))
    for row, pair in enumerate(pairs):
        steps[row, problem.upper[pair] - start] = problem.penalty[pair]
        if problem.lower[pair] >= 0:
            steps[row, problem.lower[pair] - start] = -problem.penalty[pair]
    return sums - problem.lag * sparse.diags_array(gain), steps.tocsr()


def reference(problem, start, stop, tolerance=None):
    """The cvxpy problem, its variable, and its misfit as an expression."""
    sums, steps = operators(problem, start, stop)
    x = cp.Variable(stop - start, nonneg=True)
    scale = np.sqrt(problem.weight[start:stop])
    misfit = cp.sum_squares(cp.multiply(scale, sums @ x - problem.observed[start:stop]))
    if tolerance is None:
        return cp.Problem(cp.Minimize(misfit / 2 + cp.norm1(steps @ x))), x, misfit
    return cp.Problem(cp.Minimize(cp.norm1(steps @ x)), [misfit <= tolerance]), x, misfit
