"""Faults planted in a stratus whose water, base and clock are known."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx

from cloudwater import InputError, plot_day, retrieve_day
from retrieval.ground.cross_check.stage import STAGE
from retrieval.observations.read import read_day
from retrieval.physics.sun import zenith_angle
from retrieval.stages import Stage
from tests import faults
from tests import planting as plant
from tests.planting import flag, meaning, raised
from tests.staging import through

SECONDS = np.arange(5.0, 3600, 10) + 3 * 3600
MINUTES = SECONDS / 60 - 180
EDGES = np.arange(150, 2701, 30)
GATES, TOP = (EDGES[1:] + EDGES[:-1]) / 2, 1260
GRADIENT, LIDAR_RATIO, ETA = 0.0013, 18.8, 0.75


@cache
def column(base):
    """The echo, backscatter and path of a cloud from this base up; no cloud if it is the top."""
    cloud = plant.LognormalCloud([(base, TOP)], GRADIENT)
    extinction = 1.5 * cloud.lwc / np.maximum(cloud.radius, 1)
    passed = np.exp(-2 * ETA * np.cumsum(extinction))
    beta = cloud.on((extinction / LIDAR_RATIO + 5e-7) * passed, EDGES)
    with np.errstate(divide="ignore"):
        dbz = 10 * np.log10(cloud.on(cloud.reflectivity, EDGES))
    return np.where(dbz > -50, dbz, np.nan), np.where(beta > 1e-8, beta, np.nan), cloud.lwp


def sky(folder, bases=840, **more):
    """Returns the true path in each profile of the product."""
    bases, random = np.broadcast_to(bases, SECONDS.shape), np.random.default_rng(1)
    dbz, beta, path = map(np.array, zip(*map(column, bases), strict=True))
    where = {"seconds": SECONDS, **more}
    plant.radar(folder / "radar.nc", dbz + random.normal(0, 0.5, dbz.shape), gates=GATES, **where)
    plant.lidar(folder / "lidar.nc", beta, GATES, **where)
    plant.radiometer(folder / "mwr.nc", path + random.normal(0, 3, path.size), **where)
    plant.model(folder / "model.nc", **more)
    return path.reshape(-1, 2).mean(axis=1)


def cells():
    """Bases that rise and sink by 120 m, every few minutes."""
    noise = np.convolve(np.random.default_rng(2).normal(size=SECONDS.size), np.hanning(15), "same")
    return 840 + 20 * np.round(np.clip(3 * noise / noise.std(), -6, 6)).astype(int)


def checked(folder, site=None):
    return through([Stage("read", read_day), STAGE], folder, site, plant.DATE)


def found(folder, site=None):
    return [each.fault.name.lower() for each in checked(folder, site).findings]


def minutes_with(product, word):
    rows = np.flatnonzero(meaning(product, "instrument_flags", word))
    return rows[0] / 3, (rows[-1] + 1) / 3


@pytest.mark.parametrize("bases", [840, cells()], ids=["steady", "cells"])
def test_a_sound_sky_has_no_fault(tmp_path, bases):
    sky(tmp_path, bases)
    assert found(tmp_path) == []


@pytest.mark.parametrize(
    ("file_type", "minutes", "named"),
    [
        ("lidar", -4, "lidar"),
        ("mwr", 17, "radiometer"),
        ("mwr", -120, "radiometer"),
        ("radar", 9, "radar"),
    ],
)
def test_a_clock_is_set_right(tmp_path, file_type, minutes, named):
    path = sky(tmp_path, cells())
    faults.clock(tmp_path, file_type, minutes)
    product = retrieve_day(tmp_path)
    (fault,) = json.loads(product.instrument_faults)
    assert fault["flag"] == f"{named}_clock"
    assert f"{abs(minutes)}.0 minutes {'ahead' if minutes > 0 else 'behind'}" in fault["message"]
    assert product.time[0] == np.datetime64(f"{plant.DATE}T03:00:10")
    assert product.lwp.values == approx(path, abs=12)
    assert product.cloud_base_height.values == approx(cells()[::2], abs=60)


def test_a_cloud_that_the_lidar_sees_sooner_is_no_wrong_clock(tmp_path):
    sky(tmp_path, np.where(MINUTES > 20, 840, TOP))
    faults.radar_power(tmp_path, (30, 30.1), (-60, 0))
    assert found(tmp_path) == []


@pytest.mark.parametrize(("file_type", "metres"), [("lidar", 130), ("radar", -300)])
def test_the_odd_altitude_is_outvoted(tmp_path, file_type, metres):
    sky(tmp_path, altitude=500.0)
    faults.altitude(tmp_path, file_type, metres)
    product = retrieve_day(tmp_path)
    assert raised(product) == {f"{file_type}_altitude"}
    assert product.cloud_base_height.values == approx(1340, abs=30)
    assert product.cloud_top_height.values == approx(500 + TOP, abs=30)


def test_a_lidar_may_stand_on_a_cliff(tmp_path):
    sky(tmp_path)
    plant.lidar(
        tmp_path / "lidar.nc", column(840)[1][15:], GATES[15:] - 450, SECONDS, altitude=450.0
    )
    assert found(tmp_path) == []


@pytest.mark.parametrize(
    ("base", "words"), [(840 / 0.3048, "in feet"), (840 + 700, "above the sea")]
)
def test_bases_without_backscatter_are_set_by_the_echo(tmp_path, base, words):
    sky(tmp_path, altitude=700.0)
    plant.ceilometer(tmp_path / "lidar.nc", base, SECONDS, altitude=700.0)
    observed = checked(tmp_path)
    assert [words in str(each) for each in observed.findings] == [True]
    assert observed.ceilometer[0].cloud_base[:, 0].values == approx(840)


def test_a_base_that_no_mistake_explains_may_be_another_cloud(tmp_path):
    sky(tmp_path)
    plant.ceilometer(tmp_path / "lidar.nc", 1900, SECONDS)
    assert found(tmp_path) == []


@pytest.mark.parametrize(("factor", "after"), [(1e-3, 0), (50, 0), (0.1, 35)])
def test_a_lidar_is_calibrated_on_the_cloud(tmp_path, factor, after):
    sky(tmp_path)
    faults.lidar_gain(tmp_path, factor, after)
    observed = checked(tmp_path)
    (finding,) = observed.findings
    assert finding.spans == approx(np.array([[3 * 3600 + 60 * after, 4 * 3600]]), abs=15)
    assert observed.ceilometer[0].backscatter.max("range").values == approx(
        np.nanmax(column(840)[1]), rel=0.05
    )


def test_haze_that_is_read_far_too_strong_is_no_cloud(tmp_path):
    sky(tmp_path, TOP)
    faults.lidar_gain(tmp_path, 500)
    product = retrieve_day(tmp_path)
    assert raised(product) == {"lidar_calibration"}
    assert product.cloud_base_height.isnull().all()


def test_scans_by_a_timetable(tmp_path):
    path = sky(tmp_path, cells())
    faults.scans(tmp_path, every=20, lasts=3)
    product = retrieve_day(tmp_path)
    assert raised(product) == {"radiometer_scans"}
    missing, since = flag(product, "radiometer_missing"), (MINUTES[::2] - 3) % 20
    assert missing[since < 3].all() and not missing[(since > 4) & (since < 19)].any()
    assert (abs(product.lwp - path) < 1.5 * product.lwp_error).all()


def test_cumulus_is_no_scan(tmp_path):
    sky(tmp_path, np.where(SECONDS % 600 < 120, 840, TOP))
    assert found(tmp_path) == []


def test_the_sun():
    # Meeus, Astronomical Algorithms, example 25.a: declination -7.785 on 13 October 1992.
    midnight = np.array(["1992-10-13"], "M8[ns]")
    assert zenith_angle(midnight, 90, 0) == approx(97.785, abs=0.02)
    # Example 28.a: the equation of time is then 13 min 42.6 s, so it is noon 3.43 degrees short.
    assert zenith_angle(midnight, -7.785, 180 - 3.428) == approx(0, abs=0.03)


def test_the_radiometer_is_left_out_while_the_sun_is_in_its_beam(tmp_path):
    # On 17 May the sun is overhead at 19.3 N, 3.6 minutes before mean noon: here at 04:00 UTC.
    sky(tmp_path, place=(19.3, 119.1))
    product = retrieve_day(tmp_path)
    assert minutes_with(product, "radiometer_sun") == approx((60 - 7 * 4 / 0.944, 60), abs=1)
    assert product.lwp_mwr[:85].notnull().all() and product.lwp_mwr[95:].isnull().all()


def test_dew_that_is_still_there_when_a_cloud_comes(tmp_path):
    path = sky(tmp_path, np.where(MINUTES > 35, 840, TOP))
    faults.radiometer_reads(tmp_path, lambda at, own: own + np.interp(at, (10, 30), (0, 90)))
    product = retrieve_day(tmp_path)
    assert minutes_with(product, "radiometer_dew") == approx((14, 60), abs=2)
    assert (abs(product.lwp - path) <= 2 * product.lwp_error)[110:].all()


@pytest.mark.parametrize(("zero", "named"), [(35, set()), (-70, {"radiometer_zero"})])
def test_a_large_zero_is_taken_off_but_trusted_less(tmp_path, zero, named):
    path = sky(tmp_path, np.where(MINUTES > 35, 840, TOP))
    faults.radiometer_reads(tmp_path, lambda at, own: own + zero)
    product = retrieve_day(tmp_path)
    assert raised(product) == named
    assert product.lwp_mwr[110:].values == approx(path[-1], abs=8)
    assert (product.lwp_mwr_error[-1] > 35) == bool(named)


@pytest.mark.parametrize(
    ("minutes", "decibels", "flagged"),
    [
        ((20, 20.1, 45, 45.1), (0, -7, -7, 0), (20, 45)),
        ((10, 50), (0, -12), (17, 60)),
        ((0, 1), (-17, -17), (0, 60)),
    ],
    ids=["for a while", "slowly", "all day"],
)
def test_a_radar_loses_power(tmp_path, minutes, decibels, flagged):
    path = sky(tmp_path)
    faults.radar_power(tmp_path, minutes, decibels)
    product = retrieve_day(tmp_path)
    assert raised(product) == {"radar_power"}
    assert minutes_with(product, "radar_power") == approx(flagged, abs=3)
    assert product.lwp.values == approx(path, rel=0.15)
    inside = product.sel(height=1100)
    assert (abs(inside.number_concentration - 200) < 2 * inside.number_concentration_error).all()


def test_a_wrong_radiometer_is_not_blamed_on_the_radar(tmp_path):
    sky(tmp_path)
    faults.radiometer_reads(tmp_path, lambda at, own: own * np.where(at > 30, 4, 1))
    assert found(tmp_path) == []


@pytest.mark.parametrize(
    "line", [{"gates": 1}, {"velocity": 4.0}, {"minutes": (15, 40), "dbz": -5, "gates": 6}]
)
def test_interference(tmp_path, line):
    sky(tmp_path)
    faults.interference(tmp_path, **line)
    product = retrieve_day(tmp_path)
    assert minutes_with(product, "radar_interference") == approx(
        line.get("minutes", (0, 60)), abs=1
    )
    assert product.reflectivity.sel(height=slice(1400, None)).count("height").mean() < 0.05


def test_a_cloud_is_joined_across_interference(tmp_path):
    sky(tmp_path)
    faults.interference(tmp_path, at=1000, gates=2, dbz=-8)
    observed = checked(tmp_path)
    assert len(observed.findings) == 1
    dbz = 10 * np.log10(observed.radars[0][0].reflectivity.mean("time"))
    assert dbz.values[25:35] == approx(column(840)[0][25:35], abs=0.5)


@pytest.mark.parametrize(("kelvin", "without"), [(273.15, "mwr.nc"), (328.0, "model.nc")])
def test_a_thermometer_against_the_model_or_the_climate(tmp_path, kelvin, without):
    sky(tmp_path)
    (tmp_path / without).unlink()
    sound = retrieve_day(tmp_path)
    faults.thermometer(tmp_path, kelvin)
    product = retrieve_day(tmp_path)
    assert raised(product) == {"thermometer"}
    assert product.temperature.equals(sound.temperature)


def test_a_model_is_not_believed_over_a_thermometer_and_the_climate(tmp_path):
    sky(tmp_path)
    plant.model(tmp_path / "model.nc", plant.Air(265.0))
    faults.thermometer(tmp_path, 288.0)
    assert found(tmp_path) == []


@pytest.mark.parametrize(("kelvin", "named"), [(280.0, []), (268.0, []), (303.0, ["thermometer"])])
def test_a_thermometer_against_the_melting_layer(tmp_path, kelvin, named):
    """Snow melts 900 m up. Under it there may be frost, but not a heatwave."""
    speed = np.interp(GATES, (800, 1000), (-5, -1))
    plant.radar(tmp_path / "radar.nc", np.where(GATES < 900, 12, 5), SECONDS, GATES, velocity=speed)
    plant.station(tmp_path / "station.nc", kelvin, SECONDS)
    assert found(tmp_path) == named


def test_the_site_file_turns_a_check_off(tmp_path):
    sky(tmp_path)
    faults.interference(tmp_path)
    assert found(tmp_path, {"cross_check": {"skip": ["interference"]}}) == []
    with pytest.raises(InputError, match="cross_check"):
        found(tmp_path, {"cross_check": {"skip": ["weather"]}})


def test_an_exclusion_is_flagged_and_drawn_but_is_no_fault(tmp_path):
    sky(tmp_path)
    period = {"start": f"{plant.DATE}T03:10", "end": f"{plant.DATE}T03:25", "reason": "Cleaning"}
    product = retrieve_day(tmp_path, {"exclude": [{"instrument": "ceilometer", **period}]})
    assert minutes_with(product, "lidar_excluded") == (10, 25)
    assert json.loads(product.instrument_faults) == []
    assert "03:10 to 03:25 UTC: the site file excludes it: Cleaning" in product.cautions
    labels = [text.get_text() for text in plot_day(product).axes[-1].get_yticklabels()]
    assert labels == ["lidar excluded"]


def test_no_radiometer_is_never_wet(tmp_path):
    plant.radar(tmp_path / "radar.nc", plant.slab(0, 1500, 20), velocity=-5)
    product = retrieve_day(tmp_path)
    assert flag(product, "rain").all() and not flag(product, "radiometer_wet").any()


def test_a_window_that_dries_is_not_calibrated_on(tmp_path):
    sky(tmp_path, np.where(MINUTES < 20, 840, TOP))
    faults.lidar_gain(tmp_path, 1 / 100)
    faults.lidar_gain(tmp_path, 100, after=20)
    (finding,) = checked(tmp_path).findings
    assert finding.spans == approx(np.array([[0, 1200]]) + 3 * 3600, abs=15)


@pytest.mark.parametrize(("file_type", "minutes"), [("lidar", 2), ("radar", 4)])
def test_a_clock_under_a_cloud_that_comes_and_goes_evenly(tmp_path, file_type, minutes):
    sky(tmp_path, np.where(MINUTES % 24 < 12, 840, TOP))
    faults.clock(tmp_path, file_type, minutes)
    assert found(tmp_path) == [f"{file_type}_clock"]


def test_slants_at_random(tmp_path):
    path = sky(tmp_path)
    slants = np.random.default_rng(3).choice([1, 1, 1, 2, 3, 5], SECONDS.size)
    faults.radiometer_reads(tmp_path, lambda at, own: own * slants)
    (radiometer,) = checked(tmp_path).radiometer
    assert radiometer.lwp.max() < path[0] + 15
    assert radiometer.lwp.count() > 0.9 * np.sum(slants == 1)


def test_a_little_dew_that_comes_and_goes(tmp_path):
    sky(tmp_path, np.where(MINUTES > 35, 840, TOP))
    dew = (5, 10, 27, 32), (0, 40, 40, 0)
    faults.radiometer_reads(tmp_path, lambda at, own: own + np.interp(at, *dew))
    assert found(tmp_path) == ["radiometer_dew"]
