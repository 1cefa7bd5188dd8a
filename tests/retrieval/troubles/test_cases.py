"""The small inputs that come with the real files, against the right values in their notes."""

import numpy as np
import pytest
from pytest import approx

from cloudwater import retrieve_day
from tests.planting import flag, meaning, raised

PLAIN = "arscl-possibly-clear tilted-beam packed-valid-range phantom-rain gzipped-radar stray-time"


@pytest.fixture
def case(samples):
    return lambda name, *more: retrieve_day([samples.parent / "cases" / name, *more])


@pytest.mark.parametrize("name", [*PLAIN.split(), "radiometer-step", "nyquist-by-chirp"])
def test_the_stratus_is_retrieved(case, name):
    product = case(name).isel(time=slice(30))
    assert product.lwc.sum("height").values * 40 == approx(120, rel=0.15)
    assert not flag(product, "drizzle").any()
    assert raised(product) == set()


@pytest.mark.parametrize("name", ["blank-lidar", "no-lidar"])
def test_offset_or_thin_cloud(case, name):
    last = case(name).isel(time=slice(-30, None))
    assert (abs(last.lwp - 72) <= 2 * last.lwp_error).all()


def test_the_others(case, samples):
    munich = [path for path in (samples / "munich-2021-11-20").iterdir() if "chm" not in path.name]
    assert case("obscured-ceilometer", *munich).lwp.mean() == approx(49, rel=0.15)
    assert flag(case("folded-rain"), "rain").all()
    insects = meaning(case("slanted-depolarisation"), "target_class", "insects")
    assert insects.sel(height=slice(260, 800)).all()
    assert case("snow").lwc.count() == 0
    assert case("noleap-model").temperature.sel(height=1100).values == approx(284.5, abs=0.1)
    assert case("uncalibrated-twin").reflectivity.sel(height=1100).values == approx(-23.8, abs=1)


@pytest.mark.parametrize(
    ("name", "named", "path", "base"),
    [
        ("base-in-feet", "lidar_bases", 120, 900),
        ("lidar-altitude", "lidar_altitude", 120, 1400),
        ("slow-lidar-clock", "lidar_clock", 72, 900),
        ("lidar-calibration", "lidar_calibration", 120, 900),
        ("sun-in-beam", "radiometer_sun", 72, 900),
        ("dew-on-radiometer", "radiometer_dew", 120, 900),
        ("unlabelled-scans", "radiometer_scans", 120, 900),
        ("interference-line", "radar_interference", 120, 900),
        ("radar-loses-power", "radar_power", 120, 900),
        ("failed-thermometer", "thermometer", 120, 900),
    ],
)
def test_one_instrument_is_wrong(case, name, named, path, base):
    product = case(name)
    assert raised(product) == {named}
    assert not flag(product, "radiometer_inconsistent").any()
    cloudy = product.isel(time=product.lwc.count("height").values > 4)
    assert cloudy.sizes["time"] >= 44
    assert cloudy.cloud_base_height.values == approx(base, abs=30)
    assert (cloudy.cloud_top_height < base + 450).all()
    assert (abs(cloudy.lwp - path) < np.maximum(0.15 * path, cloudy.lwp_error)).all()


def test_a_radiometer_on_local_time(case):
    product = case("radiometer-local-time")
    assert raised(product) == {"radiometer_clock"}
    assert (product.lwp.min(), product.lwp.max()) == approx((40, 170), rel=0.2)
