import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

from retrieval.ground.retrieve.tv_solver import Problem, solve
from tests.convex import operators, reference

GAIN = 0.28  # dB across 40 m for each g m-3


def profile(random, size, noise):
    lwc = np.maximum(np.linspace(-0.2, random.uniform(0.1, 1), size), 0)
    return GAIN * np.cumsum(lwc) + noise * random.standard_normal(size)


def one_profile(observed):
    size = observed.size
    upper, ones = np.arange(1, size), np.ones(size)
    return Problem(
        GAIN * ones, np.r_[0.0, ones[1:]], observed, ones, upper, upper - 1, ones[1:], 0.0
    )


def test_the_papers_constrained_form_against_cvxpy():
    random, solved, infeasible = np.random.default_rng(0), 0, 0
    for _ in range(150):
        size, noise = random.integers(2, 40), random.uniform(0.03, 0.7)
        problem, tolerance = one_profile(profile(random, size, noise)), size * noise**2
        found = solve(problem, np.array([0, size]), np.array([tolerance]))
        convex, x, misfit = reference(problem, 0, size, tolerance)
        best = convex.solve(solver=cp.CLARABEL)
        if np.isinf(best):  # then the closest non-negative fit is wanted
            infeasible += 1
            closest = cp.Problem(cp.Minimize(misfit)).solve(solver=cp.CLARABEL)
            x.value = found
            assert misfit.value == approx(closest, rel=1e-3)
        else:
            solved += 1
            x.value = found
            assert convex.objective.value == approx(best, rel=1e-3, abs=1e-5)
            assert misfit.value <= tolerance * (1 + 1e-3)
        assert found.min() >= 0
    assert solved > 100
    assert infeasible > 3


@pytest.mark.parametrize("seed", range(4))
def test_neighbouring_profiles_against_cvxpy(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 15, 30)
    starts, total = np.cumsum(sizes) - sizes, sizes.sum()
    pairs = []
    for time, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        for level in range(size):
            pairs.append((start + level, start + level - 1 if level else -1, 1.0))
            if time and level < sizes[time - 1]:
                pairs.append((start + level, starts[time - 1] + level, 6.0))
    problem = Problem(
        GAIN * random.uniform(0.05, 1.2, total),
        1.0 - np.isin(np.arange(total), starts),
        np.concatenate([profile(random, size, 0.2) for size in sizes]),
        random.uniform(0, 50, total) * (random.random(total) > 0.2),
        *map(np.array, zip(*pairs, strict=True)),
        0.5,
    )
    convex, x, _ = reference(problem, 0, total)
    best = convex.solve(solver=cp.CLARABEL)
    x.value = solve(problem, np.array([0, total]))
    assert convex.objective.value == approx(best, rel=1e-3)


def test_a_noise_free_step_keeps_its_edge():
    lwc = np.r_[np.zeros(6), np.full(8, 0.5)]
    problem = one_profile(GAIN * np.cumsum(lwc))
    assert operators(problem, 0, 14)[0] @ lwc == approx(problem.observed)
    assert solve(problem, np.array([0, 14]), np.array([1e-6])) == approx(lwc, abs=0.005)
