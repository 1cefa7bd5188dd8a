"""The small inputs that come with the real files, against the right values in their notes."""

import pytest
from pytest import approx

from cloudwater import retrieve_day
from tests.planting import flag, meaning

PLAIN = "arscl-possibly-clear tilted-beam packed-valid-range phantom-rain gzipped-radar stray-time"


@pytest.fixture
def case(samples):
    return lambda name, *more: retrieve_day([samples.parent / "cases" / name, *more])


@pytest.mark.parametrize("name", [*PLAIN.split(), "radiometer-step", "nyquist-by-chirp"])
def test_the_stratus_is_retrieved(case, name):
    product = case(name).isel(time=slice(30))
    assert product.lwc.sum("height").values * 40 == approx(120, rel=0.15)
    assert not flag(product, "drizzle").any()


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
