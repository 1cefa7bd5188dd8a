"""Two radars on planted, noise-free clouds, whose physics is written out in the tests."""

import json

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from retrieval import retrieve_day
from retrieval.physics import gas, water
from retrieval.physics.exponential import exponential_spectrum
from tests import planting as plant
from tests.planting import SECONDS, LognormalCloud, meaning, slab

CLOUD = LognormalCloud([(800, 1400)], gradient=0.0012, number=500)
EDGES = np.arange(150, 3001, 20)
GATES = (EDGES[1:] + EDGES[:-1]) / 2
DUAL = ["lwc_dual_tv", "lwc_dual_direct", "lwc_dual_extinction"]


def pair(folder, cloud=CLOUD, low=35.0, high=94.0, offset=2.0):
    cloud.write(folder, EDGES, low)
    plant.radar(folder / "high.nc", cloud.dbz(EDGES, high) + offset, gates=GATES, frequency=high)
    return folder


def test_check_values():
    kappa = [water.liebe_absorption(283.15, frequency) for frequency in (35, 94, 95)]
    assert kappa == approx([0.7942, 4.2841, 4.3497], abs=1e-4)
    assert water.liebe_absorption(263.15, 94) == approx(4.82, abs=0.005)
    vapour = 7.5 * 288.15 / 216.7 * 100
    assert gas.colon_diaz_vapour(288.15, 101_325, vapour, 35) == approx(0.0738, abs=1e-4)
    assert gas.colon_diaz_vapour(288.15, 101_325, vapour, 94) == approx(0.3575, abs=1e-4)
    assert exponential_spectrum(10**-2.5, 0.3) == approx((13.15, 5.79e11), rel=1e-3)


@pytest.mark.parametrize(("low", "high"), [(35, 94), (33, 95), (9.4, 94)])
def test_each_method_recovers_the_water_with_any_pair(tmp_path, low, high):
    product = retrieve_day(pair(tmp_path, low=low, high=high)).isel(time=15)
    lwc, _, _ = CLOUD.truth_for(product)
    inside = (product.height > 900) & (product.height < 1300)
    assert product.relative_calibration == approx(2, abs=0.1)
    for name in DUAL:
        assert product[name].values[inside] == approx(lwc[inside], abs=0.07), name
        assert (product[f"{name}_error"].values[inside] > 0).all()
    assert product.lwp_dual_tv == approx(CLOUD.lwp, rel=0.15)
    assert product.cloud_base_height_dual_tv == approx(800, abs=80)
    assert product.differential_extinction.sel(height=1220) > 2


def test_the_papers_options(tmp_path):
    default = retrieve_day(pair(tmp_path))
    options = {"matching": "second_gate", "total_variation": "constrained"}
    options |= {"vapour_model": "colon_diaz", "water_model": "liebe"}
    papers = retrieve_day(tmp_path, {"dual_frequency": options})
    first_cells = papers.differential_attenuation.isel(time=0).dropna("height")
    assert first_cells[1] == 0
    true = CLOUD.truth_for(papers)[0]
    assert papers.lwc_dual_tv[0].count() >= 12
    assert np.sqrt(((papers.lwc_dual_tv[0] - true) ** 2).mean()) < 0.15  # the paper's own estimate
    change = (papers.lwc_dual_extinction / default.lwc_dual_extinction).sel(height=1220)
    assert 0.002 < abs(change[0] - 1) < 0.05


def test_total_variation_owes_nothing_to_the_radiometer_or_ceilometer(tmp_path):
    everything = retrieve_day(pair(tmp_path))
    radars = retrieve_day([tmp_path / name for name in ("radar.nc", "high.nc", "model.nc")])
    names = [
        "lwc_dual_tv",
        "lwc_dual_tv_error",
        "cloud_base_height_dual_tv",
        "relative_calibration",
    ]
    xr.testing.assert_equal(everything[names], radars[names])
    scored = {
        (s["variable"], s["reference"]) for s in json.loads(everything.validation) if s["count"]
    }
    assert {("lwp_dual_tv", "lwp_mwr"), ("cloud_base_height_dual_tv", "ceilometer")} <= scored


def test_humidity_is_scaled_to_the_radiometers_vapour_path(tmp_path):
    temperature, _, vapour = CLOUD.air.at(np.arange(0.5, 12_000))
    path = np.sum(vapour / (461.5 * temperature))
    before = retrieve_day(pair(tmp_path))
    iwv = {"iwv": (("time",), np.full(SECONDS.size, 1.2 * path), "kg m-2")}
    plant.radiometer(tmp_path / "mwr.nc", CLOUD.lwp, extra=iwv)
    after = retrieve_day(tmp_path)
    assert after.vapour_scale.values == approx(1.2, abs=0.01)
    assert (after.dual_wavelength_ratio - before.dual_wavelength_ratio).max() < -0.05


def test_ice_above_is_not_read_as_water(tmp_path):
    edges = np.arange(150, 8001, 20)
    gates = (edges[1:] + edges[:-1]) / 2
    for frequency, ice in ((35, 0), (94, -(gates - 5000) / 300)):
        liquid = np.pad(
            CLOUD.dbz(EDGES, frequency), (0, gates.size - GATES.size), constant_values=np.nan
        )
        dbz = np.fmax(liquid, slab(5000, 7000, ice - 5, gates))
        plant.radar(tmp_path / f"{frequency}.nc", dbz, gates=gates, frequency=frequency)
    plant.model(tmp_path / "model.nc")
    product = retrieve_day(tmp_path)
    assert not product[[*DUAL, "lwc"]].sel(height=slice(1500, None)).count().to_dataarray().any()
    assert product.lwp_dual_tv.values == approx(CLOUD.lwp, rel=0.15)


@pytest.mark.parametrize("second", ["clear", "another height", "another hour", "turned off"])
def test_radars_that_share_no_cloud_give_single_radar_results(tmp_path, second):
    alone = retrieve_day(CLOUD.write(tmp_path, EDGES))
    dbz = {"clear": np.nan, "another height": slab(1900, 2400, -25.0, GATES)}
    seconds = SECONDS + 3600 * (second == "another hour")
    plant.radar(tmp_path / "w.nc", dbz.get(second, CLOUD.dbz(EDGES, 94)), seconds, GATES, 94)
    site = {"dual_frequency": {"enabled": second != "turned off"}}
    product = retrieve_day(tmp_path, site).sel(time=alone.time)
    reason = "turned off" if second == "turned off" else "share no cloud"
    assert not set(DUAL) & set(product)
    assert reason in json.loads(product.methods_left_out)["huang_total_variation"]
    assert meaning(product, "quality_flags", "dual_frequency_unavailable").all()
    xr.testing.assert_allclose(product.lwc_radar_mwr, alone.lwc_radar_mwr)
    xr.testing.assert_allclose(product.lwc, alone.lwc, rtol=0.02)


def test_two_radars_in_one_band_are_no_pair(tmp_path):
    product = retrieve_day(pair(tmp_path, low=35, high=36))
    assert "lwc_dual_tv" not in product
    assert "is used instead" in product.skipped_inputs
