"""The sky's state, the layers and the probabilities in the product."""

import numpy as np
import pytest
from pytest import approx

from cloudwater import retrieve_day
from tests import planting as plant
from tests.planting import SECONDS, LognormalCloud, meaning, slab

HIGH = np.arange(165.0, 9000, 30)
CLOUD, CIRRUS = slab(900, 1200, -25.0, HIGH), slab(7500, 8500, -10.0, HIGH)


@pytest.mark.parametrize(
    ("dbz", "velocity", "base", "state", "has_path"),
    [
        (np.nan, 0, -1, "clear", True),
        (np.nan, 0, None, "no_echo", False),
        (CLOUD, 0, None, "liquid", True),
        (np.fmax(CLOUD, CIRRUS), 0, 900, "liquid_and_ice", True),
        (CIRRUS, -0.8, None, "ice", False),
        (CIRRUS, -0.8, -1, "ice", True),
        (slab(0, 1800, 20.0, HIGH), -5, None, "rain", False),
    ],
)
def test_each_sky_state(tmp_path, dbz, velocity, base, state, has_path):
    plant.radar(tmp_path / "radar.nc", dbz, gates=HIGH, velocity=velocity)
    plant.model(tmp_path / "model.nc")
    if base:
        plant.ceilometer(tmp_path / "chm.nc", base)
    product = retrieve_day(tmp_path)
    assert meaning(product, "sky_state", state).all()
    assert (product.lwp.notnull() == has_path).all()


def test_a_gap_in_the_radar_is_no_data(tmp_path):
    running = SECONDS[abs(SECONDS - 300) > 100]
    product = retrieve_day(plant.radar(tmp_path / "r.nc", slab(900, 1200, -25.0), running))
    assert meaning(product, "sky_state", "no_data").values.tolist() == (
        [False] * 10 + [True] * 10 + [False] * 10
    )
    assert product.liquid_probability[15].isnull().all()


def test_each_layer_has_its_edges_and_its_path(tmp_path):
    cloud = LognormalCloud([(600, 900), (1500, 1900)])
    product = retrieve_day(cloud.write(tmp_path))
    first = product.isel(time=10)
    assert first.layer_base.values == approx([600, 1500], abs=45)
    assert first.layer_top.values == approx([900, 1900], abs=30)
    true = np.array([300, 400]) ** 2 * cloud.gradient / 2
    assert (abs(first.layer_lwp - true) < 2 * first.layer_lwp_error).all()
    assert (first.layer_lwp_error < 0.5 * true).all()
    assert product.layer_lwp.sum("layer").values == approx(product.lwp.values, rel=1e-4)
    assert meaning(first, "layer_base_source", "lidar").values.tolist() == [True, False]
    assert first.cloud_base_height_error == first.layer_base_error[0] < first.layer_base_error[1]
    assert (first.cloud_top_height, first.cloud_top_height_error) == (
        first.layer_top[1],
        first.layer_top_error[1],
    )
    chance = first.liquid_probability.sel(height=[380, 780, 1220, 1700]).values
    assert chance == approx([0, 1, 0, 1], abs=0.05)


def test_a_layer_that_only_the_lidar_sees(tmp_path):
    plant.radar(tmp_path / "radar.nc", slab(1500, 1800, -25.0))
    plant.ceilometer(tmp_path / "chm.nc", 610)
    first = retrieve_day(tmp_path).isel(time=10)
    assert first.layer_base.values == approx([610, 1500], abs=1)
    assert first.layer_top.notnull().values.tolist() == [False, True]
    assert first.liquid_probability.sel(height=620) == 1


def test_the_radiometer_moves_the_odds_of_droplets_in_snow(tmp_path):
    plant.radar(tmp_path / "r.nc", slab(0, 1800, -3.0), velocity=-0.9)
    plant.model(tmp_path / "m.nc", plant.Air(270))

    def chance(reading):
        if reading is not None:
            plant.radiometer(tmp_path / "w.nc", reading + 5 * np.sin(SECONDS))
        return retrieve_day(tmp_path).liquid_probability.sel(height=1700).mean()

    unheard, dry, wet = map(chance, (None, 3, 150))
    assert 0 < dry < 0.8 * unheard < unheard < 0.5 < wet
