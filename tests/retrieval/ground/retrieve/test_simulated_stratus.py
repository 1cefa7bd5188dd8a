"""The whole retrieval on the simulator's hard scenes. The benchmark measures more of them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from retrieval import retrieve_day
from retrieval.simulation.accuracy import accuracy, on_grid
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus
from tests.planting import meaning


@pytest.fixture(scope="module", params=["clean", "drizzle"])
def scene(request, tmp_path_factory):
    truth = make_stratus(Scene(seed=42, hours=1.5, drizzle=request.param == "drizzle"))
    w_band = replace(W_BAND, clock_error=8, range_error=25)
    files = write_instruments(truth, tmp_path_factory.mktemp("scene"), (KA_BAND, w_band))
    return truth, files, retrieve_day(files.values())


def test_the_figures_are_reached(scene):
    truth, _, product = scene
    found = accuracy(product, truth)
    assert found["lwc"] < (0.08 if truth.scene.drizzle else 0.06)
    assert found["radius"] < (0.2 if truth.scene.drizzle else 0.08)
    assert found["lwc_share"] > 0.95
    assert found["lwc_dual_tv"] < 0.15
    assert found["lwc_dual_tv_share"] > 0.85
    assert found["lwc_dual_tv_path"] < 70
    assert product.lwc_dual_tv.min() >= 0
    assert product.lwc_dual_direct.min() < 0


def test_offsets_are_found(scene):
    _, _, product = scene
    assert product.radar_clock_offset == approx(8, abs=0.5)
    assert product.radar_range_offset == approx(25, abs=2)
    assert abs(product.relative_calibration - 2).max() < 0.5 + 0.25  # the drift, and the error


def test_edges_of_the_cloud(scene):
    truth, _, product = scene
    for name, true in (("cloud_base_height", truth.base), ("cloud_top_height", truth.top)):
        error = product[name].values[:270] - true.reshape(-1, 20).mean(axis=1)
        assert np.sqrt(np.nanmean(error**2)) < 12


def test_drizzle_water_is_reported_apart(scene):
    truth, _, product = scene
    true = on_grid(product, truth, truth.drizzle_lwc).sum(axis=1) * 40
    assert np.nansum(product.drizzle_lwp) / true.size == approx(true.mean(), rel=0.4, abs=0.05)


@pytest.mark.parametrize(
    ("dropped", "status", "lost"),
    [
        (["radiometer"], "two_radars", "radiometer"),
        (["radar-94"], "radar_and_radiometer", "differential_attenuation"),
        (["radar-35"], "radar_and_radiometer", "differential_attenuation"),
        (["lidar"], "two_radars_and_radiometer", "lidar_base"),
        (["radar-94", "radiometer", "lidar", "model"], "radar_only", "lidar_backscatter"),
    ],
)
def test_it_degrades_smoothly_and_says_what_it_rests_on(scene, dropped, status, lost):
    truth, files, whole = scene
    product = retrieve_day(
        [path for name, path in files.items() if name not in dropped], {"air_mass": "marine"}
    )
    found = accuracy(product, truth)
    assert found["lwc"] < 0.14
    assert found["radius"] < 0.2
    assert found["lwc_share"] > 0.9
    assert meaning(product, "retrieval_status", status).any()
    assert meaning(whole, "retrieval_inputs", lost).mean() > 0.8
    assert not meaning(product, "retrieval_inputs", lost).any()
    assert product.lwp_error.mean() > 0.9 * whole.lwp_error.mean()


@pytest.mark.parametrize(("clock", "metres"), [(-29, -55), (17.5, 8), (0, 0)])
def test_alignment_over_its_whole_range(tmp_path, clock, metres):
    truth = make_stratus(Scene(seed=5, hours=0.5))
    w_band = replace(W_BAND, clock_error=clock, range_error=metres, offset=-6, drift=0)
    product = retrieve_day(write_instruments(truth, tmp_path, (KA_BAND, w_band)).values())
    assert product.radar_clock_offset == approx(clock, abs=KA_BAND.dwell / 2)
    assert product.radar_range_offset == approx(metres, abs=2)
    error = product.relative_calibration_error.mean().item()
    assert error < 0.15
    assert product.relative_calibration.mean() == approx(-6, abs=2 * error)


@pytest.mark.parametrize(("clock", "metres"), [(38, 0), (70, 0), (400, 0), (0, 80), (0, 150)])
@pytest.mark.parametrize("drizzle", [False, True])
def test_an_offset_beyond_reach_gives_no_dual_frequency_water(tmp_path, clock, metres, drizzle):
    truth = make_stratus(Scene(seed=5, hours=0.5, drizzle=drizzle))
    w_band = replace(W_BAND, clock_error=clock, range_error=metres)
    product = retrieve_day(write_instruments(truth, tmp_path, (KA_BAND, w_band)).values())
    assert "lwc_dual_tv" not in product
    assert "two radars" in product.dual_frequency_unavailable
    assert product.lwc.count() > 0


def test_large_drops_are_modelled_and_flagged(tmp_path):
    truth = make_stratus(Scene(seed=8, hours=1, drizzle=True))
    larger = 2.0
    truth = replace(
        truth,
        drizzle_diameter=truth.drizzle_diameter * larger,
        drizzle_lwc=truth.drizzle_lwc / larger**3,
    )
    files = write_instruments(truth, tmp_path, (KA_BAND, W_BAND))
    product = retrieve_day(files.values(), {"thresholds": {"rain_fall_speed": 6}})
    assert product.mie_correction.max() > 1
    assert meaning(product, "quality_flags", "non_rayleigh").any()
    found = accuracy(product, truth)
    assert found["lwc"] < 0.08
    assert found["lwc_dual_tv_path"] < 70
