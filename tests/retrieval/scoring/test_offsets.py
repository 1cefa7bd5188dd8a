import datetime as dt

import numpy as np
import pytest
from pytest import approx

from retrieval.scoring.offsets import DayOffset, histories

FIRST = dt.date(2022, 5, 1)


def history(values):
    days = [
        DayOffset(FIRST + dt.timedelta(day), value, 0.95, 100, 94.0, 0.0)
        for day, value in enumerate(values)
    ]
    return histories(days)[0]


def test_steps_are_found_in_noise_and_not_invented():
    months = np.random.default_rng(1).normal(0.8, 0.4, (200, 30))
    assert sum(bool(history(month).steps) for month in months) <= 2
    found = [history(month + 2 * (np.arange(30) >= 17)).steps for month in months]
    right = [len(s) == 1 and s[0][1].day == 18 and abs(s[0][2] - 2) < 0.5 for s in found]
    assert np.mean(right) > 0.95


@pytest.mark.parametrize(("level", "offset"), [(1.2, None), (3.5, 3.5), (-2.0, -2.0)])
def test_what_a_wet_radome_could_explain_is_not_applied(level, offset):
    (period,) = history([level] * 6).periods
    assert period.offset == (offset and approx(offset))


def test_one_very_wet_day_is_no_step():
    found = history([0.5, 0.6, 0.4, 6.0, 0.5, 0.7, 0.4])
    assert (found.steps, [day.offset for day in found.odd]) == ([], [6.0])
