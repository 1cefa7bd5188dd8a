"""Real ARM files, against values taken from them with netCDF4 alone."""

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument, retrieve_day
from retrieval.errors import FileError
from tests.arm_files import dbz_of
from tests.planting import saturated

KAZR = "formats/radar/sgpkazrgeC1.a1.20190529.000002.cdf"
MMCR = "formats/radar/sgpmmcrC1.b1.1.cdf"


def recorded(path, *names):
    with netCDF4.Dataset(path) as file:
        return [np.ma.filled(file[name][...], -9999) for name in names]


def test_kazr_keeps_its_ice_cloud_and_loses_its_noise(samples):
    names = ("reflectivity_copol", "signal_to_noise_ratio_copol", "mean_doppler_velocity_copol")
    dbz, snr, velocity = recorded(samples / KAZR, *names)
    read = open_instrument(samples / KAZR)
    assert (read.format, read.frequency, read.altitude) == ("arm-kazr", 34.83, 316)
    assert (read.site, read.latitude, read.longitude) == ("sgp C1", 36.606, -97.485)
    assert read.time.values[-1] == np.datetime64("2019-05-29T16:00")
    echo = np.isfinite(read.reflectivity.values)
    assert dbz_of(read)[echo] == approx(dbz[echo], abs=1e-3)
    assert read.velocity.values[echo] == approx(velocity[echo])
    # The sky is empty from 3.5 to 4.4 km and above 11.5 km, where noise reaches -17 dB.
    assert not echo[:, 113:144].any() and not echo[:, 380:].any()
    assert echo[:, 150:][snr[:, 150:] > -16].mean() > 0.99
    # Ice seen from below depolarises little; the insects near the ground, much.
    assert np.nanmax(read.depolarisation[:, 150:]) < -15 < np.nanmedian(read.depolarisation[:, :30])


@pytest.mark.parametrize(
    ("wanted", "mode", "profiles"),
    [(None, 1, 102), ("CI", 2, 26), ("3", 3, 51), ("precipitation", 4, 13), ("receiver1", 6, 12)],
)
def test_mmcr_gives_one_mode_of_a_clear_sky(samples, wanted, mode, profiles):
    heights, modes, seconds = recorded(samples / MMCR, "heights", "ModeNum", "time")
    read = open_instrument(samples / MMCR, {"instruments": {"radar_mode": wanted}})
    assert (read.frequency, read.sizes["time"]) == (34.86, profiles)
    assert read.range.values == approx(heights[mode][heights[mode] > 0] - 316)
    elapsed = (read.time.values - np.datetime64("2009-01-01")) / np.timedelta64(1, "s")
    assert elapsed == approx(seconds[modes == mode], abs=1e-3)
    assert np.isfinite(read.reflectivity).sum() == (mode == 1)


def test_the_mmcrs_one_echo_has_its_velocity_turned_upward(samples):
    names = ("ModeNum", "Reflectivity", "MeanDopplerVelocity", "SignalToNoiseRatio")
    modes, *fields = recorded(samples / MMCR, *names)
    dbz, velocity, snr = (values[modes == 1, :135] for values in fields)
    read = open_instrument(samples / MMCR)
    assert dbz_of(read)[snr > 0] == approx(dbz[snr > 0], abs=1e-3)
    assert read.velocity.values[snr > 0] == approx(-velocity[snr > 0])
    assert not (retrieve_day(samples / MMCR, date="2009-01-01").lwc > 0).any()


@pytest.mark.parametrize(("wanted", "cause"), [("9", "is none of"), ("dualpol", "fits several")])
def test_a_mode_that_is_not_one_of_the_files_is_refused(samples, wanted, cause):
    with pytest.raises(FileError, match=f"sgpmmcr.*{cause}.*DualPol_Receiver0"):
        open_instrument(samples / MMCR, {"instruments": {"radar_mode": wanted}})


@pytest.mark.parametrize(
    ("name", "launch", "place"),
    [
        ("sgpsondewnpnC1.b1.20190101.053200.cdf", "2019-01-01T05:32", (36.61, -97.49, 314.8)),
        ("anxsondewnpnM1.b1.20200313.112600.cdf", "2020-03-13T11:26", (69.14, 15.68, 3.7)),
    ],
)
def test_sondes(samples, name, launch, place):
    path = samples / "formats/atmosphere" / name
    alt, pres, tdry, dew, east, north = recorded(
        path, "alt", "pres", "tdry", "dp", "u_wind", "v_wind"
    )
    read = open_instrument(path)
    assert read.time.values == [np.datetime64(launch)]
    assert (read.latitude, read.longitude, read.altitude) == approx(place, abs=1e-3)
    height = read.height.values[0] + read.altitude
    assert height[-1] == approx(alt.max()) and read.notes == ""
    rows = [0, 100, 500, 1000]
    vapour = saturated(dew + 273.15)
    expected = {
        "temperature": (tdry + 273.15, 1e-5),
        "pressure": (pres * 100, 1e-4),
        "specific_humidity": (0.622 * vapour / (pres * 100 - 0.378 * vapour), 0.02),
        "eastward_wind": (east, 1e-3),
        "northward_wind": (north, 1e-3),
    }
    for field, (values, tolerance) in expected.items():
        found = np.interp(alt[rows], height, read[field].values[0])
        assert found == approx(values[rows], rel=tolerance), field
