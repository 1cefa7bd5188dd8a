"""The solver against dense algebra, and on clouds drawn from the estimate's own prior."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from retrieval.ground import assumptions as assume
from retrieval.ground.assumed import Unknown
from retrieval.ground.estimate.derived import derive, half_width
from retrieval.ground.estimate.fit import Fit
from retrieval.ground.estimate.neighbours import Neighbours
from retrieval.ground.estimate.problem import Prior, Reading
from retrieval.ground.estimate.solve import Shared
from tests.estimating import before_the_estimate, draw_fields, draw_unknowns, exact_cloud, model_of
from tests.planting import LognormalCloud

DRAWS = 100


def test_one_profile_of_linear_readings_is_solved_exactly():
    random, cells = np.random.default_rng(0), 5
    mean, pattern, slope, weight = random.normal(size=(4, 2, 1, cells))
    spread, below = random.uniform(0.5, 1, mean.shape), random.normal(size=(1, cells))
    table = {"level": Unknown(0.7, 0, 0.5, "", ""), "bias": Unknown(0.4, 0, 0.2, "", "")}
    measured = random.normal(size=cells + 1)
    # The readings as a matrix on (fields, unknowns).
    rows = np.zeros((cells + 1, 2 * cells + 2))
    rows[:cells, : 2 * cells] = np.hstack([np.diag(each[0]) for each in slope])
    rows[:cells, -1], rows[-1, : 2 * cells] = below[0], weight.ravel()

    def expected(point):
        return rows @ np.r_[point.fields.ravel(), 0, point.unknown("bias")]

    operators = {
        "cells": lambda point: Reading(
            measured[None, :-1], expected(point)[None, :-1], 0.3, {0: slope[0], 1: slope[1]},
            {"bias": below},
        ),
        "column": lambda point: Reading(
            measured[-1:], expected(point)[-1:], 0.3, {0: weight[0], 1: weight[1]}
        ),
    }  # fmt: skip
    prior = Prior(mean, spread, {"level": {0: pattern[0], 1: pattern[1]}})
    fit = Fit(np.array([10.0]), prior, operators, table)
    fit.start(*fit.shared_prior)
    neighbours = Neighbours(fit.seconds, list(table.values()))
    fit.update(*neighbours.solve(*fit.listen(False), False, True))

    made_of = np.eye(2 * cells + 2)
    made_of[: 2 * cells, -2] = pattern.ravel()
    before = made_of * np.r_[spread.ravel() ** 2, 0.74, 0.2] @ made_of.T
    gain = before @ rows.T @ np.linalg.inv(rows @ before @ rows.T + 0.09 * np.eye(cells + 1))
    start = np.r_[mean.ravel(), 0, 0]
    best, after = start + gain @ (measured - rows @ start), before - gain @ rows @ before
    assert fit.best.fields.ravel() == approx(best[:-2], 1e-4)
    assert fit.unknowns[0] == approx(best[-2:], 1e-4)
    assert fit.belief.variance({0: 1.0})[0] == approx(np.diag(after)[:cells], 1e-4)
    assert fit.belief.variances({0: 1.0}, True).total == approx(after[:cells, :cells].sum(), 1e-4)


def test_neighbours_are_those_of_the_dense_gaussian_process():
    random = np.random.default_rng(1)
    table = [Unknown(0.8, 0.5, 0, "", "", 900), Unknown(0.3, 1.0, 0, "", "", 300)]
    seconds = (np.array([0, 1, 2, 5, 6, 8]) + 0.5) * assume.BLOCK  # all in the same windows
    roots, evidence = random.normal(size=(6, 2, 2)), random.normal(size=(6, 2))
    mean, covariance = Neighbours(seconds, table).solve(roots @ roots.mT, evidence, False, True)

    apart, precision = np.abs(seconds[:, None] - seconds), np.zeros((6, 2, 6, 2))
    for index, each in enumerate(table):
        kernel = each.lasting**2 + each.passing**2 * np.exp(-apart / each.memory)
        precision[:, index, :, index] = np.linalg.inv(kernel)
    precision[range(6), :, range(6)] += roots @ roots.mT
    after = np.linalg.inv(precision.reshape(12, 12))
    assert mean.ravel() == approx(after @ evidence.ravel())
    assert covariance == approx(after.reshape(6, 2, 6, 2)[range(6), :, range(6)])


@pytest.mark.parametrize("spread", [0.02, 0.3, 1.0])
def test_an_error_holds_68_percent_of_a_lognormal(spread):
    law, width = stats.lognorm(spread), half_width(np.array(spread**2))
    assert np.diff(law.cdf(law.mean() * np.array([1 - width, 1 + width]))) == approx(
        0.683, abs=2e-3
    )


def retrieve_a_draw(day, seed, has_radiometer):
    """What is published, and the truth."""
    random, usual = np.random.default_rng(seed), model_of(day)
    fit, columns = usual.fit, usual.columns
    unknowns = draw_unknowns(random, fit.seconds, list(fit.table.values()))
    cloud = exact_cloud(usual, draw_fields(random, fit, unknowns), unknowns)
    readings = {name: read(cloud) for name, read in usual.instruments.items()}
    measured = {
        name: np.where(each.seen, random.normal(each.expected, each.noise), np.nan)
        for name, each in readings.items()
    }
    path = measured.pop("radiometer") + (0 if has_radiometer else np.nan)

    def measuring():
        model = model_of(day, path)
        for name, values in measured.items():
            model.instruments[name].measured = values
        return model

    model, weight = measuring(), day.time_step / assume.INDEPENDENT_AFTER
    Shared([measuring().fit], [np.full(fit.seconds.size, weight)]).finish(model.fit)
    return derive(model), {
        "lwc": cloud.lwc,
        "effective_radius": np.exp(cloud.log_radius.value),
        "number_concentration": np.exp(cloud.number),
        "lwp": np.sum(cloud.lwc * columns.cloudy, axis=1) * 40,
        "optical_depth": np.sum(np.exp(cloud.log_extinction.value) * columns.cloudy, axis=1) * 40,
    }


@pytest.mark.parametrize("has_radiometer", [True, False])
@pytest.mark.slow
def test_clouds_drawn_from_the_prior_are_within_their_errors(tmp_path, has_radiometer):
    day = before_the_estimate(LognormalCloud([(800, 1120)]).write(tmp_path))
    draws = [retrieve_a_draw(day, seed, has_radiometer) for seed in range(DRAWS)]
    for name in draws[0][1]:
        miss = np.array(
            [(found[name] - true[name]) / found[f"{name}_error"] for found, true in draws]
        )
        miss = np.abs(miss[np.isfinite(miss)])
        # So many draws fix a share to 0.05. Counting neighbours for less widens errors a little.
        assert 0.6 < np.mean(miss < 1) < 0.8, name
        assert np.mean(miss < 2) > 0.88, name
    assert np.mean([found["lwp"] for found, _ in draws]) == approx(
        np.mean([true["lwp"] for _, true in draws]), rel=0.08
    )
