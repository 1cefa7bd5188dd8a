import json

import numpy as np
from pytest import approx

from retrieval import retrieve_day
from retrieval.validation.scores import relative_scores
from tests import planting as plant


def test_scores_worked_by_hand():
    # Errors of +10, -20, +30, 0 and +50%: mean 14, mean square 780, median size 20.
    scores = relative_scores(np.array([110, 40, 260, 80, 30.0]), np.array([100, 50, 200, 80, 20.0]))
    assert scores == {
        "count": 5,
        "units": "%",
        "bias": 14,
        "rsd": 27.9,
        "median_absolute_error": 20,
    }


def test_too_few_samples_give_no_score():
    scores = relative_scores(np.array([110.0]), np.array([100.0]))
    assert (scores["count"], scores["bias"]) == (1, None)


def test_a_planted_bias_is_reported_and_nothing_fitted_is_scored(tmp_path):
    cloud = plant.LognormalCloud([(800, 1200)])
    cloud.write(tmp_path)
    plant.radiometer(tmp_path / "mwr.nc", cloud.lwp / 1.5)
    scores = {score["variable"]: score for score in json.loads(retrieve_day(tmp_path).validation)}
    assert scores["lwp_radar_only_frisch"]["bias"] == approx(50, abs=3)
    assert scores["lwp_radar_only_frisch"]["count"] == 10
    assert all("radar_only" in name for name in scores)
