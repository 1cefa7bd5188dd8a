"""ARM's radiometers, ceilometer and soundings, from planted values."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument
from retrieval.errors import FileError
from retrieval.instruments import describe_file
from tests import arm_files as arm
from tests.arm_files import ALTITUDE, BITS, TIME
from tests.planting import PROFILES, Air, saturated

THREE = np.array([20.0, 40, 60])
AIR = Air(altitude=ALTITUDE)
nan = np.nan


def test_mwrlos(tmp_path):
    extra = {"vap": (TIME, [2.5] * 3, "cm"), "wet_window": (TIME, [0, 1, 0], "unitless")}
    read = open_instrument(arm.mwrlos(tmp_path / "a", [-5, 900, 120], THREE, extra))
    assert read.lwp.values == approx([-5, 900, 120]) and read.vapour_path.values == approx(25)
    assert read.rain.values.tolist() == [False, True, False]


def test_mwrret_is_preferred_to_mwrlos(tmp_path):
    variables = {
        "be_lwp": (TIME, [70, nan, 90], "g/m^2"),
        "phys_lwp": (TIME, [1.0, 2, 3], "g/m^2"),
        "be_pwv": (TIME, [1.5] * 3, "cm"),
    }
    path = arm.write(tmp_path / "a", THREE, variables, clock="base_time")
    read = open_instrument(path)
    assert read.lwp.values == approx([70, nan, 90], nan_ok=True)
    assert read.vapour_path.values == approx(15) and arm.seconds_of(read) == approx(THREE)
    assert describe_file(path).preference > describe_file(arm.mwrlos(tmp_path / "b", 9)).preference


def test_mwr3c(tmp_path):
    variables = {
        "lwp": (TIME, [0.07, 0.14, 0.5], "mm"),
        "tbsky23": (TIME, [30.0] * 3, "K"),
        "elevation": (TIME, [90.0, 30, 90], "degree"),
        "rain_intensity": (TIME, [0, 0, 0.001], "mm/s"),
    }
    read = open_instrument(arm.write(tmp_path / "a", THREE, variables))
    assert read.lwp.values == approx([70, 140, 500])
    assert read.zenith_angle.values == approx([0, 60, 0])
    assert read.rain.values.tolist() == [False, False, True]


def test_grams_labelled_as_centimetres_are_refused(tmp_path):
    with pytest.raises(FileError, match=r"liq is typically .* 'cm'"):
        open_instrument(arm.mwrlos(tmp_path / "a", 80 * 10_000))


def test_ceil(tmp_path):
    ends = 16.0 * np.arange(1, 8)
    extra = {
        "second_cbh": (TIME, [nan, nan, 2000, 400, nan, nan, nan], "m"),
        "qc_first_cbh": (TIME, [1, 0, 0, 1, 0, 4, 1], BITS),
        "range": (("range",), [15.0, 45], "m"),
        "backscatter": (PROFILES, np.tile([500.0, -3], (7, 1)), "1/(sr*km*10000)"),
    }
    first, status = [nan, 80, 900, nan, 150, 9000, nan], [0, 1, 2, 4, 5, 1, -9999]
    read = open_instrument(arm.ceil(tmp_path / "a", first, status, ends, 16, extra))
    assert arm.seconds_of(read) == approx(ends - 8)
    expected = [[nan, 80, 900, 0, nan, nan, nan], [nan, nan, 2000, nan, nan, nan, nan]]
    np.testing.assert_array_equal(read.cloud_base.T, expected)
    assert read.fault.values.tolist() == [False] * 5 + [True] * 2
    assert read.backscatter.values[0] == approx([5e-5, nan], nan_ok=True)


@pytest.mark.parametrize(("bounds", "shift"), [(True, 15), (False, 8)])
def test_ceil_time_is_the_middle_of_its_interval(tmp_path, bounds, shift):
    extra = {"detection_status": None} | ({} if bounds else {"time_bounds": None})
    read = open_instrument(arm.ceil(tmp_path / "a", 500, 1, THREE * 1.5, 30, extra))
    assert arm.seconds_of(read) == approx(THREE * 1.5 - shift)


def assert_air(read, top=11_000, row=0):
    rise = np.linspace(0, top, 200)
    kelvin, pascal, vapour = AIR.at(rise)
    expected = {
        "temperature": (kelvin, 1e-4),
        "pressure": (pascal, 2e-4),
        "specific_humidity": (0.622 * vapour / (pascal - 0.378 * vapour), 0.015),
    }
    assert read.altitude == approx(ALTITUDE)
    for name, (values, tolerance) in expected.items():
        found = np.interp(rise, read.height[row], read[name][row])
        assert found == approx(values, rel=tolerance), name


def test_a_sonde_is_one_profile_that_serves_the_next_day_too(tmp_path):
    path = arm.sonde(tmp_path / "a", arm.ascent(), launch=23.5 * 3600)
    read = open_instrument(path)
    assert_air(read)
    assert arm.seconds_of(read) == [23.5 * 3600] and read.notes == ""
    assert (read.latitude, read.longitude) == (50, 8)
    assert (read.eastward_wind[0, -1], read.northward_wind[0, -1]) == (12, -6)
    assert describe_file(path).days == (dt.date(2022, 5, 17), dt.date(2022, 5, 18))


def test_an_untidy_ascent_gives_the_clean_profile(tmp_path):
    rows = np.r_[[0] * 20, :300, 299:280:-1, 280:1201, 1200:600:-3]  # wait, bounce, fall
    columns = {name: values[rows] for name, values in arm.ascent().items()}
    columns["tdry"][-190:] += 15
    columns["pres"][100:140] = columns["pres"][100]
    columns["pres"][[50, 500]] += [30, -30]
    columns["pres"][600:610] = nan
    columns["alt"][[200, 700]] = [30_000, 0]
    columns["alt"][800:810] = columns["alt"][800]
    read = open_instrument(arm.sonde(tmp_path / "a", columns))
    assert_air(read, top=12_000)
    assert (np.diff(read.height[0]) > 0).all() and (np.diff(read.pressure[0]) < 0).all()


def test_a_short_sonde_without_humidity_keeps_its_temperature(tmp_path):
    columns = arm.ascent(top=3000)
    columns["rh"][:] = nan
    read = open_instrument(arm.sonde(tmp_path / "a", columns))
    assert "it ends at 3.0 km" in read.notes and "rh is all missing" in read.notes
    assert read.temperature.values[0, [0, -1]] == approx([290, 270.5])
    assert read.specific_humidity.isnull().all()


@pytest.mark.parametrize(("name", "units"), [("pres", "Pa"), ("pres", "kPa"), ("tdry", "K")])
def test_a_sonde_in_the_wrong_units_is_refused(tmp_path, name, units):
    columns = arm.ascent()
    with pytest.raises(FileError, match=f"{name} .*units"):
        open_instrument(arm.sonde(tmp_path / "a", columns, 0, {name: (TIME, columns[name], units)}))


@pytest.mark.parametrize(
    ("said", "start"),
    [
        ({"units": "km above MSL"}, ALTITUDE),
        ({"units": "km", "comment": "Height represents km above mean sea level"}, ALTITUDE),
        ({"units": "km", "long_name": "Height above ground level"}, 0),
        ({"units": "km AGL"}, 0),
        ({"units": "km"}, ALTITUDE),
        ({"units": "km"}, 0),
    ],
)
def test_gridded_soundings(tmp_path, said, start):
    rise, seconds = np.arange(0, 12_001, 100.0), 60.0 * np.arange(60)
    kelvin, pascal, vapour = (np.tile(values, (60, 1)) for values in AIR.at(rise))
    grid = ("time", "height")
    variables = {
        "height": (("height",), (rise + start) / 1000, said),
        "temp": (grid, kelvin - 273.15 + seconds[:, None] / 600, "C"),
        "bar_pres": (grid, pascal / 1000, "kPa"),
        "rh": (grid, 100 * vapour / saturated(kelvin), "%"),
    }
    path = arm.write(tmp_path / "a", seconds, variables)
    read = open_instrument(path)
    assert_air(read)
    assert arm.seconds_of(read) == approx([0, 600, 1200, 1800, 2400, 3000, 3540])
    assert read.temperature.values[:, 0] == approx(290 + arm.seconds_of(read) / 600)
    single = describe_file(arm.sonde(tmp_path / "b", arm.ascent()))
    assert describe_file(path).preference > single.preference
