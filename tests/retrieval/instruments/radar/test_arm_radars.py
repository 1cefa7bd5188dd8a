"""The ARM radar layouts of which there is no real file here."""

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument
from retrieval.errors import FileError
from retrieval.instruments import describe_file
from retrieval.observations.choose import ranking
from retrieval.settings.site import Site
from tests import arm_files as arm
from tests.arm_files import ALTITUDE, TIME
from tests.planting import GATES, PROFILES, SECONDS, slab

CLOUD = arm.profiles(slab(800, 1200, -25.0))
CLOUDY = np.isfinite(CLOUD)


def assert_planted(read, expected=CLOUD, seconds=SECONDS):
    assert read.range.values == approx(GATES)
    assert arm.seconds_of(read) == approx(seconds)
    np.testing.assert_allclose(arm.dbz_of(read), expected, atol=0.01)


def test_kazr_with_only_base_time_and_a_frequency_in_hertz(tmp_path):
    extra = {
        "reflectivity_copol": None,
        "reflectivity": (PROFILES, CLOUD, "dBZ"),
        "frequency": ((), 34.89e9, "Hz"),
    }
    path = arm.kazr(tmp_path / "a.nc", CLOUD, extra=extra, attrs={}, clock="base_time")
    read = open_instrument(path)
    assert_planted(read)
    assert (read.format, read.frequency, read.notes) == ("arm-kazr", 34.89, "")


def test_cfradial(tmp_path):
    extra = {
        "r_calib_dielectric_factor_used": (("r_calib",), [0.84], "1"),
        "elevation": (TIME, np.full(SECONDS.size, 88.0), "degree"),
    }
    dbz, snr = arm.with_noise(CLOUD)
    path = arm.cfradial(tmp_path / "a.nc", dbz, snr, 95.04e9, velocity=-0.4, extra=extra)
    read = open_instrument(path)
    assert_planted(read)
    assert (read.instrument, read.frequency, read.dielectric) == ("ARM MWACR", 95.04, 0.84)
    assert (read.latitude, read.longitude, read.altitude) == (50, 8, ALTITUDE)
    assert read.velocity.values[CLOUDY] == approx(-0.4, abs=1e-3)
    assert read.zenith_angle.values == approx(2)


def test_gates_before_the_pulse_leaves_are_dropped(tmp_path):
    dbz = np.hstack([np.zeros((SECONDS.size, 2)), CLOUD])
    assert_planted(open_instrument(arm.cfradial(tmp_path / "a", dbz, gates=np.r_[-30, 0, GATES])))


@pytest.mark.parametrize(
    ("attrs", "gigahertz"),
    [({"datastream": "mosmwacrcfrM1.a1"}, 95.04), ({"title": "ARM KAZR2 Moments"}, 34.83)],
)
def test_a_missing_frequency_is_the_instruments(tmp_path, attrs, gigahertz):
    read = open_instrument(arm.cfradial(tmp_path / "a.nc", CLOUD, hertz=np.nan, attrs=attrs))
    assert read.frequency == gigahertz and "no frequency" in read.notes


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"frequency": (("frequency",), [np.nan], "Hz")}, "no radar frequency"),
        ({"reflectivity": (PROFILES, CLOUD, {})}, "reflectivity has no units"),
        ({"reflectivity": (PROFILES, CLOUD, "K")}, "reflectivity has units 'K'"),
        ({"reflectivity": (("time", "gate"), CLOUD[:, :9], "dBZ")}, "300 times and 95 gates"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, extra, cause):
    with pytest.raises(FileError, match=rf"a\.nc.*{cause}"):
        open_instrument(arm.cfradial(tmp_path / "a.nc", CLOUD, extra=extra))


def test_kazrcor_has_its_gas_correction_undone_and_its_mask_used(tmp_path):
    gas = arm.profiles(GATES / 2000)
    said = {"units": "dBZ", "long_name": "Reflectivity, copolar, corrected for gaseous attenuation"}
    extra = {
        "reflectivity_copol": (PROFILES, np.where(CLOUDY, CLOUD + gas, -20), said),
        "significant_detection_mask": (PROFILES, CLOUDY.astype("i2"), "1"),
    }
    assert open_instrument(arm.kazr(tmp_path / "a.nc", CLOUD, extra=extra)).gas_corrected
    extra["gaseous_attenuation_correction_copol"] = PROFILES, gas, "dB"
    read = open_instrument(arm.kazr(tmp_path / "b.nc", CLOUD, extra=extra))
    assert_planted(read)
    assert not read.gas_corrected


def test_the_general_mode_ranks_over_arscl_and_that_over_the_chirps(tmp_path):
    paths = {
        mode: arm.cfradial(tmp_path / mode, CLOUD, attrs={"datastream": f"sgpkazrcfr{mode}C1.a1"})
        for mode in ("pr", "md", "ge")
    } | {"arscl": kazr_arscl(tmp_path / "arscl")}
    ranked = ranking({name: describe_file(path) for name, path in paths.items()}, Site(), len)
    assert ranked["radar"] == [["ge"], ["arscl"], ["md"], ["pr"]]


def test_wacr_gives_its_co_polar_profiles(tmp_path):
    cross = np.arange(SECONDS.size) % 2
    dbz, snr = arm.with_noise(CLOUD - 22 * cross[:, None])
    variables = {
        "heights": (("range",), GATES + ALTITUDE, "m MSL"),
        "Polarization": (TIME, cross, "unitless"),
        "Reflectivity": (PROFILES, dbz, "dBZ"),
        "SignalToNoiseRatio": (PROFILES, snr, "dB"),
        "MeanDopplerVelocity": (PROFILES, arm.profiles(-0.3), "m/s"),
    }
    read = open_instrument(arm.write(tmp_path / "a.nc", SECONDS, variables))
    assert_planted(read, CLOUD[::2], SECONDS[::2])
    assert (read.format, read.frequency) == ("arm-wacr", 95.04)
    assert read.velocity.values[CLOUDY[::2]] == approx(-0.3)

    variables["Reflectivity"] = PROFILES, dbz + 40, "dBZ"
    variables["MeanDopplerVelocity"] = PROFILES, arm.profiles(4.0), "m/s"
    rising_rain = open_instrument(arm.write(tmp_path / "b.nc", SECONDS, variables))
    assert "velocity" not in rising_rain and "sign is in doubt" in rising_rain.notes


@pytest.mark.parametrize("unused_rows", [0, 1])
def test_mmcr_cloud_in_its_boundary_layer_mode(tmp_path, unused_rows):
    mode = 1 + np.arange(SECONDS.size) % 2
    dbz, snr = arm.with_noise(CLOUD + 7 * (mode == 1)[:, None])
    skip = slice(1 - unused_rows, None)
    heights = np.array([GATES * np.nan, 2 * GATES, GATES]) + ALTITUDE
    variables = {
        "heights": (("mode", "range"), heights[skip], "m MSL"),
        "ModeDescription": (("mode",), ["Reserved", "Mode01_GE", "Mode02_BL"][skip], {}),
        "ModeNum": (TIME, mode, "count"),
        "Reflectivity": (PROFILES, dbz, "dBZ"),
        "SignalToNoiseRatio": (PROFILES, snr, "dB"),
        "MeanDopplerVelocity": (PROFILES, arm.profiles(0.3), "m/s"),
    }
    read = open_instrument(arm.write(tmp_path / "a.nc", SECONDS, variables))
    assert_planted(read, CLOUD[1::2], SECONDS[1::2])
    assert read.velocity.values[CLOUDY[1::2]] == approx(-0.3)


BASES = np.resize([810.0, -1, -2], SECONDS.size)
INSECTS = arm.profiles(slab(150, 400, -15.0))
CLUTTER = np.select([CLOUDY & (GATES < 900), CLOUDY, np.isfinite(INSECTS)], [2, 1, 3], 0)


def kazr_arscl(path, **more):
    base = {"units": "m", "valid_range": np.array([0, 25_000], "f4")}
    variables = {
        "height": (("range",), GATES, {"units": "m", "long_name": "Height above ground level"}),
        "reflectivity_best_estimate": (PROFILES, np.fmax(CLOUD, INSECTS), "dBZ"),
        "reflectivity_clutter_flag": (PROFILES, CLUTTER, "1"),
        "cloud_base_best_estimate": (TIME, BASES, base),
    }
    return arm.write(path, SECONDS, variables, **more)


@pytest.mark.parametrize(("radar", "gigahertz"), [("kazr", 34.83), ("wacr", 95.04)])
def test_arscl(tmp_path, radar, gigahertz):
    attrs = {"datastream": f"enaarscl{radar}1kolliasC1.c0"}
    read = open_instrument(kazr_arscl(tmp_path / "a.nc", attrs=attrs))
    assert_planted(read)
    assert (read.kind, read.frequency, read.gas_corrected) == ("radar", gigahertz, radar == "kazr")
    np.testing.assert_array_equal(read.cloud_base[:, 0], np.where(BASES > 0, BASES, np.nan))


def test_the_first_arscl_with_its_multiplied_values(tmp_path):
    def multiplied(values, factor):
        return np.nan_to_num(values * factor, nan=-32768).astype("i2")

    down = SECONDS > 500
    dbz = np.where(down[:, None], np.nan, CLOUD)
    flags = np.where(down[:, None], 10, CLUTTER).astype("u1").view("S1")
    variables = {
        "Heights": (("range",), GATES, "m AGL"),
        "ReflectivityBestEstimate": (PROFILES, multiplied(dbz, 100), "dBZ (X100)"),
        "MeanDopplerVelocity": (PROFILES, multiplied(dbz * 0 + 0.25, 1000), "m/s (X1000)"),
        "qc_ReflectivityClutterFlag": (PROFILES, flags, "unitless"),
        "CloudBaseBestEstimate": (TIME, np.where(down, -3, BASES), "m AGL"),
    }
    read = open_instrument(arm.write(tmp_path / "a.cdf", SECONDS, variables, clock="base_time"))
    assert_planted(read, dbz)
    assert (read.frequency, read.gas_corrected, read.cloud_base[0, 0]) == (34.86, 0, 810)
    assert read.velocity.values[np.isfinite(dbz)] == approx(-0.25)
    assert np.array_equal(read.fault, down) and "no data in 50 of 300" in read.notes


def test_the_first_wacr_arscl_labels_dbz_as_linear(tmp_path):
    said = {"units": "mm^6/m^3", "long_name": "Hydrometeor-Only 95GHz Reflectivity in dBZ"}
    variables = {
        "Heights": (("range",), GATES, "m AGL"),
        "ReflectivityBestEstimate": (PROFILES, CLOUD, said),
    }
    read = open_instrument(arm.write(tmp_path / "a.cdf", SECONDS, variables))
    assert_planted(read)
    assert read.frequency == 95.04
