"""Matching a flight to the radar, and its scores."""

import json
import re
import shutil

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from retrieval import retrieve_day
from retrieval.ground.match_aircraft.scores import aircraft_scores
from retrieval.simulation.files import write_instruments
from retrieval.simulation.flight import write_flight
from retrieval.simulation.stratus import Scene, make_stratus
from tests import flying as fly
from tests import planting as plant

SECONDS = np.arange(0.5, 600)


def report(product):
    return json.loads(product.aircraft_validation)


def skipped(product):
    return {path.rsplit("/")[-1]: why for path, why in json.loads(product.skipped_inputs).items()}


@pytest.fixture
def day(tmp_path):
    plant.radar(tmp_path / "radar.nc", plant.slab(600, 1200, -30.0))
    return tmp_path


@pytest.fixture(scope="module")
def stratus(tmp_path_factory):
    truth, folder = make_stratus(Scene(hours=1)), tmp_path_factory.mktemp("stratus")
    write_instruments(truth, folder)
    return truth, folder


@pytest.mark.parametrize(("error", "offset"), [(120, 0), (-80, 0), (0, 0), (120, 2)])
def test_planted_altitude_error_is_found_in_a_simulated_flight(stratus, tmp_path, error, offset):
    truth, ground = stratus
    site = {"air_mass": "marine", "calibration": [{"offset_db": offset}]}
    product = retrieve_day([ground, *write_flight(truth, tmp_path, error)], site)
    assert float(product.aircraft_height_shift) == approx(-error, abs=20)  # half a cell
    assert report(product)["simulated"] and not skipped(product)
    assert report(product)["scores"] == aircraft_scores([product])
    best = report(product)["scores"][0]
    assert best["variable"] == "effective_radius" and best["count"] > 30
    assert best["scatter_percent"] < 19  # the paper's worse method


def test_error_beyond_the_limit_is_said(stratus, tmp_path):
    truth, ground = stratus
    found = report(retrieve_day([ground, *write_flight(truth, tmp_path, 230)]))
    assert found["height_shift"] == -200 and "at its limit" in found["height_shift_note"]


def test_screening_and_scores_of_a_planted_leg(day):
    """Each of the first four hundreds of seconds breaks one rule."""
    part = SECONDS // 100
    spectra = np.where((part == 1)[:, None], 0.09, 1) * fly.SPECTRUM
    large = np.where((part == 2)[:, None], [0, 0.1, 0], 0)  # 1.1e-3 mm6 m-3, thrice the cloud's
    others = fly.bins(large, [50, 100, 200, 400], "#/L", name="CIP")
    fly.icartt(day / "cdp", SECONDS, fly.bins(spectra))
    fly.icartt(day / "cip", SECONDS, others | {"Ice, L-1": np.where(part == 3, 2, 0.5)})
    fly.icartt(day / "nav", SECONDS, fly.position(900, np.where(part == 0, 1510, 1490)))
    product = retrieve_day(day, {"aircraft": {"ice": "Ice"}})
    found = report(product)
    assert list(found["spectra"].values()) == [600, 600, 500, 500, 300, 200]
    assert product.aircraft_spectra.values.tolist() == [20] * 10
    assert product.aircraft_time[0] == np.datetime64(f"{plant.DATE}T00:06:50")
    assert product.aircraft_effective_radius.values == approx(fly.RADIUS, rel=1e-4)
    assert product.aircraft_lwc.values == approx(fly.LWC, rel=1e-4)
    assert product.aircraft_reflectivity.values == approx(fly.DBZ, abs=1e-3)
    assert found["height_shift"] == 0 and "does not fix a shift" in found["height_shift_note"]
    (method_1,) = (s for s in found["scores"] if s["variable"] == "effective_radius_radar_only")
    # -30 dBZ gives 6.212 um; the corrections for attenuation add up to 2% to that.
    assert 6.212 < fly.RADIUS + method_1["bias"] < 6.212 * 1.02


def test_flight_changes_no_value_and_copies_count_once(day):
    alone = retrieve_day(day)
    fly.icartt(day / "flight", SECONDS, fly.bins() | fly.position(900))
    shutil.copy(day / "flight", day / "copy")
    product = retrieve_day(day)
    xr.testing.assert_equal(product[list(alone.data_vars)], alone)
    assert product.aircraft_spectra.sum() == 600
    assert "aircraft_validation" not in alone.attrs


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([fly.bins(), fly.position(900, 12_000)], "never comes within 1.5 km.* 12.0 km away"),
        ([fly.bins()], "no position"),
        ([fly.bins(), fly.position(900), fly.position(900, 5000)], "two that differ"),
        ([fly.position(900)], r"no file .* gives droplet spectra.*\[aircraft.droplets\]"),
        ([fly.bins([0, 6, 4, 0, 0, 0]), fly.position(900)], "no spectrum has over 10 droplets"),
        ([fly.bins(), fly.position(15_000)], "outside the product's heights"),
    ],
)
def test_flight_that_cannot_be_matched_says_why(day, files, cause):
    for index, columns in enumerate(files):
        fly.icartt(day / f"file{index}", SECONDS, columns)
    product = retrieve_day(day)
    assert len(skipped(product)) == len(files) and "aircraft_time" not in product.dims
    assert re.search(cause, skipped(product)["file0"])


def test_flight_while_the_radar_is_off_and_gaps_in_navigation(day):
    fly.icartt(day / "late", SECONDS + 7200, fly.bins() | fly.position(900))
    fly.icartt(day / "cdp", SECONDS, fly.bins())
    fly.icartt(day / "nav", [0, 5, 10, 500, 504], fly.position(900))
    product = retrieve_day(day)
    assert list(skipped(product)) == ["late"] and "radar has no data" in skipped(product)["late"]
    assert product.aircraft_spectra.values.tolist() == [10, 4]


def matched(date, retrieved, measured):
    time = np.datetime64(date, "ns") + np.arange(len(measured)) * np.timedelta64(20, "s")
    series = {"lwc": measured, "retrieved_lwc": retrieved, "retrieved_lwc_error": [1.5] * len(time)}
    variables = {f"aircraft_{name}": ("aircraft_time", values) for name, values in series.items()}
    return xr.Dataset(variables, {"aircraft_time": time})


def test_scores_are_pooled_from_samples():
    first = matched("2022-05-18", [5, 3, 6, np.nan], [4, 4, 4, 100])
    second = matched("2022-05-17", [4, 7], [4, 4])
    (score,) = aircraft_scores(iter([first, xr.Dataset(), second]))
    # Errors of 1, -1, 2, 0 and 3: mean 1, and squares about it of 0 + 4 + 1 + 1 + 4.
    assert (score["count"], score["bias"], score["bias_percent"]) == (5, 1, 25)
    assert score["scatter"] == approx((10 / 4) ** 0.5, abs=1e-3)
    assert score["within_error_percent"] == 60
    (few,) = aircraft_scores([first])
    assert (few["count"], few["bias"], few["note"]) == (3, None, "too few samples")
    assert aircraft_scores([xr.Dataset()]) == []
