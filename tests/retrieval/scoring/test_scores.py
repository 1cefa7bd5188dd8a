import json

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from retrieval import retrieve_day
from retrieval.scoring.intervals import independent_samples, mean_interval
from retrieval.scoring.scores import relative_scores
from tests import planting as plant


def test_scores_worked_by_hand():
    # Errors of +10, -20, +30, 0 and +50%: mean 14, mean square 780, median size 20. They alternate,
    # so count as independent: standard deviation 27.02, and Student's t for 4 degrees is 2.776.
    retrieved, reference = np.array([[110, 40, 260, 80, 30.0], [100, 50, 200, 80, 20.0]])
    scores = relative_scores(retrieved, reference, 60.0 * np.arange(5))
    figures = {"bias": 14, "bias_interval": 33.5, "rsd": 27.9, "median_absolute_error": 20}
    assert scores == {"count": 5, "units": "%"} | figures


def test_too_few_samples_give_no_score():
    scores = relative_scores(np.array([110.0]), np.array([100.0]), np.zeros(1))
    assert (scores["count"], scores["bias"]) == (1, None)


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_intervals_hold_the_true_mean_of_correlated_samples(memory):
    noise = np.random.default_rng(0).standard_normal((400, 700))
    series = lfilter([1], [1, -memory], noise)[:, 100:]
    held = [abs(each.mean()) < mean_interval(each, 60.0 * np.arange(600)) for each in series]
    assert 0.91 < np.mean(held) < 0.98


def test_samples_across_a_gap_are_not_neighbours():
    # Four spells of two equal values, +1, +1, -1, -1. Only the pairs within a spell count at
    # lag one: correlation 4/8, so the eight are worth 8 / (1 + 2 x 0.5) = 4.
    seconds = np.add.outer(86_400.0 * np.arange(4), [0, 60]).ravel()
    assert independent_samples(np.repeat([1.0, 1, -1, -1], 2), seconds) == approx(4)


def test_one_slow_swing_has_no_interval():
    assert mean_interval(np.linspace(0, 1, 50), 60.0 * np.arange(50)) is None


def test_a_planted_bias_is_reported_and_nothing_fitted_is_scored(tmp_path):
    cloud = plant.LognormalCloud([(800, 1200)])
    cloud.write(tmp_path)
    plant.radiometer(tmp_path / "mwr.nc", cloud.lwp / 1.5)
    scores = {score["variable"]: score for score in json.loads(retrieve_day(tmp_path).validation)}
    assert scores["lwp_radar_only_frisch"]["bias"] == approx(50, abs=3)
    assert scores["lwp_radar_only_frisch"]["count"] == 10
    assert all("radar_only" in name or "without" in name for name in scores)
