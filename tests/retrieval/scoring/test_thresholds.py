"""Matrosov's tables on cases small enough to work out by hand."""

import numpy as np
import pytest
from pytest import approx

from retrieval import retrieve_day
from retrieval.scoring.thresholds import GROUND_TABLES, ground_samples, pooled, table_rows
from retrieval.settings.site import Site
from tests import planting as plant
from tests.planting import slab

GATES = np.arange(130.0, 3000, 20)


def samples(largest, path, radiometer, start=0):
    count = len(largest)
    values = {
        "profile": largest,
        "radiometer": radiometer,
        "matrosov_echo": path,
        "fox_illingworth_echo": path,
    }
    return {name: np.broadcast_to(v, count).astype(float) for name, v in values.items()} | {
        "seconds": start + 60.0 * np.arange(count)
    }


def row(rows, threshold, relation="matrosov"):
    return next(r for r in rows if (r["threshold"], r["relation"]) == (threshold, relation))


def test_each_threshold_keeps_what_is_under_it():
    largest = [-30, -30, -26, -24, -20, -20, -16, -10]
    rows = table_rows(
        samples(largest, [50, 150, 50, 150, 200, 200, 300, 900], 100), GROUND_TABLES[0]
    )
    assert [r["kept"] for r in rows[::2]] == [87.5, 75, 75, 50, 50, 37.5]
    # Under -17 dBZ the errors are -50, 50, -50, 50, 100 and 100%: mean square 5000.
    assert [row(rows, -17)[k] for k in ("count", "bias", "rsd", "median_absolute_error")] == [
        6,
        33.3,
        70.7,
        50,
    ]
    assert (row(rows, -21)["count"], row(rows, -21)["bias"]) == (4, None)


def test_a_campaign_is_pooled_from_samples_not_from_daily_means():
    long_day, short_day = samples([-30] * 45, 110, 100), samples([-30] * 5, 200, 100, start=86_400)
    assert (
        row(table_rows(pooled([long_day, short_day]), GROUND_TABLES[0]), -15)["bias"] == 19
    )  # not 55


def test_minutes_without_a_sound_radiometer_are_kept_but_not_scored():
    found = row(
        table_rows(samples([-30] * 8, 100, [np.nan, 5, -3, *[50] * 5]), GROUND_TABLES[0]), -15
    )
    assert (found["kept"], found["count"], found["bias"]) == (100, 5, 100)


@pytest.mark.parametrize(
    ("table", "kept_at_minus_21", "path"),
    [(0, 0, 68.4), (1, 0, 60.9), (2, 100, 68.4), (3, 100, 60.9)],
)
def test_both_rules_and_both_paths_on_a_planted_day(tmp_path, table, kept_at_minus_21, path):
    # With 2.368 sqrt(Z): 320 m at -40 dBZ under the base hold 7.6 g m-2, the next 280 m at -30 dBZ
    # 21.0, and the top 160 m at -20 dBZ 37.9; attenuation at 35 GHz adds 0.25 dB, or 3%, to each.
    dbz = np.fmax.reduce(
        [
            slab(480, 800, -40.0, GATES),
            slab(800, 1080, -30.0, GATES),
            slab(1080, 1240, -20.0, GATES),
        ]
    )
    plant.radar(tmp_path / "r.nc", dbz, gates=GATES)
    plant.ceilometer(tmp_path / "c.nc", 800)
    plant.radiometer(tmp_path / "m.nc", 50)
    site = Site(air_mass="marine")
    rows = table_rows(ground_samples(retrieve_day(tmp_path, site), site), GROUND_TABLES[table])
    assert row(rows, -21)["kept"] == kept_at_minus_21
    assert row(rows, -15)["count"] == 10
    assert row(rows, -15)["bias"] == approx(100 * (path / 50 - 1), abs=2)
