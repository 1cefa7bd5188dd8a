from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from retrieval import retrieve_day
from retrieval.simulation.files import write_instruments
from retrieval.simulation.snow import melting_height
from retrieval.simulation.stratus import Scene, make_stratus
from tests import planting as plant
from tests.planting import GATES, SECONDS, meaning, slab

FREEZING = 273.15


def melting(middle, gates=GATES):
    """Reflectivity and velocity of snow that turns into rain over 240 m."""
    melted = np.clip((middle + 120 - gates) / 240, 0, 1)
    return slab(0, 2900, -8 + 6 * melted, gates), -1 - 3 * melted


def sources(product):
    words = product.temperature_source.flag_meanings.split()
    return {word for word in words if meaning(product, "temperature_source", word).all()}


def rain_top(product):
    return product.height.where(meaning(product, "target_class", "rain")).max("height").values


@pytest.mark.parametrize("middle", [600, 1100, 1900])
@pytest.mark.parametrize("step", [20, 40, 100])
def test_the_melting_layer_places_the_freezing_level(tmp_path, middle, step):
    dbz, velocity = melting(middle)
    path = plant.radar(tmp_path / "r.nc", dbz, velocity=velocity)
    product = retrieve_day(path, {"grid": {"height_step": step}})
    assert product.melting_layer_height.values == approx(middle, abs=60)
    assert rain_top(product) == approx(middle, abs=120)
    assert product.temperature.interp(height=middle + 150).values == approx(FREEZING, abs=1)
    assert meaning(product, "target_class", "ice").sel(height=middle + 400, method="nearest").all()
    assert sources(product) == {"climate", "melting_layer"}


def test_the_station_and_the_melting_layer_fix_both_ends(tmp_path):
    dbz, velocity = melting(1800)
    plant.radar(tmp_path / "r.nc", dbz, velocity=velocity)
    plant.station(tmp_path / "w.nc", 280.0)  # a lapse rate of only 3 K km-1
    product = retrieve_day(tmp_path)
    assert product.temperature[:, 0].values == approx(280, abs=0.5)
    assert product.temperature.interp(height=1800).values == approx(FREEZING + 1, abs=1)
    assert sources(product) == {"weather_station", "melting_layer"}


def test_depolarisation_finds_it_without_velocities(tmp_path):
    ldr = np.broadcast_to(slab(1100, 1300, -15.0, background=-28), (SECONDS.size, GATES.size))
    extra = {"ldr": (plant.PROFILES, ldr, "dB")}
    path = plant.radar(tmp_path / "r.nc", melting(1200)[0], velocity=None, extra=extra)
    assert retrieve_day(path).melting_layer_height.values == approx(1200, abs=80)


@pytest.mark.parametrize("fastest", [1.5, 3.0, 5.0])
@pytest.mark.parametrize("growing_depth", [500, 1500])
def test_warm_drizzle_that_speeds_up_is_no_melting_layer(tmp_path, fastest, growing_depth):
    grown = np.clip((2200 - GATES) / growing_depth, 0, 1)
    dbz = slab(0, 2200, -25 + 30 * np.sqrt(grown))
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, velocity=-fastest * grown))
    assert product.melting_layer_height.isnull().all()


def test_no_melting_layer_lies_low_in_the_tropics(tmp_path):
    dbz, velocity = melting(1100)
    path = plant.radar(tmp_path / "r.nc", dbz, velocity=velocity, place=(13.2, -59.4))
    assert retrieve_day(path).melting_layer_height.isnull().all()


def test_it_is_carried_between_showers_with_a_growing_error(tmp_path):
    seconds = np.arange(5.0, 6 * 3600, 10)
    dbz, velocity = melting(np.where(seconds < 3 * 3600, 1600, 1000)[:, None])
    dry = (seconds > 1800) & (seconds < 5.5 * 3600)
    dbz = np.where(dry[:, None], np.nan, dbz)
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, seconds, velocity=velocity))
    height, error = (product[f"melting_layer_height{end}"].values for end in ("", "_error"))
    assert height[[20, 540, -20]] == approx([1600, 1300, 1000], abs=60)
    assert error[540] > 2 * error[20]


@pytest.mark.parametrize(("surface", "wrong"), [(281.5, False), (291.0, True), (273.0, True)])
def test_a_model_that_the_melting_layer_contradicts(tmp_path, surface, wrong):
    dbz, velocity = melting(1100)
    plant.radar(tmp_path / "r.nc", dbz, velocity=velocity)
    plant.model(tmp_path / "m.nc", plant.Air(surface))
    product = retrieve_day(tmp_path)
    assert (meaning(product, "quality_flags", "model_contradicted") == wrong).all()
    assert product.temperature.interp(height=1250).values == approx(FREEZING, abs=1)
    assert rain_top(product) == approx(1100, abs=120)


@pytest.mark.parametrize(
    ("latitude", "date", "normal"),
    # Rounded monthly means at sea level: Barbados, Hamburg, Svalbard and Hobart.
    [
        (13, "2022-01-15", 26),
        (54, "2022-01-15", 2),
        (54, "2022-07-15", 18),
        (79, "2022-07-15", 6),
        (79, "2022-02-15", -12),
        (-43, "2022-07-15", 9),
        (-43, "2022-01-15", 18),
    ],
)
def test_with_nothing_else_the_climate_and_its_spread(tmp_path, latitude, date, normal):
    product = retrieve_day(plant.radar(tmp_path / "r.nc", np.nan, place=(latitude, 10), date=date))
    ground = product.isel(time=0, height=0)
    assert sources(product) == {"climate"}
    assert abs(ground.temperature - FREEZING - normal) < ground.temperature_error < 10


def test_the_site_files_temperature_is_kept(tmp_path):
    site = {"atmosphere": {"surface_temperature": -8}}
    product = retrieve_day(plant.radar(tmp_path / "r.nc", np.nan), site)
    assert product.temperature.interp(height=1000).values == approx(FREEZING - 14.5, abs=0.05)
    assert sources(product) == {"site_file"}


def test_fast_drops_show_that_a_winters_day_is_mild(tmp_path):
    dbz, velocity = slab(0, 1400, 0.0), -np.clip((1400 - GATES) / 200, 0, 2.6)
    product = retrieve_day(
        plant.radar(tmp_path / "r.nc", dbz, velocity=velocity, date="2022-01-17")
    )
    assert "rain_speed" in sources(product)
    assert not meaning(product, "target_class", "ice").any()


def test_simulated_snow_that_melts_in_a_liquid_cloud(tmp_path):
    truth = make_stratus(Scene(hours=0.5, seed=3, snow=True, surface_temperature=280))
    files = write_instruments(truth, tmp_path)
    product = retrieve_day([path for name, path in files.items() if name != "model"])
    assert product.melting_layer_height.values == approx(melting_height(truth.scene), abs=100)
    assert meaning(product, "target_class", "ice").sel(height=3020).all()
    assert meaning(product, "target_class", "rain").sel(height=420).all()
    error = product.lwp.values - truth.lwp.reshape(-1, 20).mean(axis=1)
    assert (np.abs(error) < 2 * product.lwp_error.values).all()
    assert product.lwc.sel(height=slice(500, 1600)).sum() > 0.95 * product.lwc.sum()


def test_a_simulated_cold_day(tmp_path):
    scene = Scene(hours=0.5, seed=0, surface_temperature=268)  # wetter than a radiometer's bias
    for snow, status in ((False, "radar_and_radiometer"), (True, "radiometer_beside_ice")):
        truth = make_stratus(replace(scene, snow=snow))
        product = retrieve_day(write_instruments(truth, tmp_path).values())
        assert product.melting_layer_height.isnull().all()
        for liquid in ("rain", "drizzle", "insects"):
            assert not meaning(product, "target_class", liquid).any()
        assert meaning(product, "retrieval_status", status).any("height").mean() > 0.9
        assert product.lwp.mean() == approx(
            truth.lwp.mean(), abs=product.lwp_error.mean().item() * 2
        )
