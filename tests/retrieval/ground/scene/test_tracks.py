"""A layer is judged as a whole, by its evidence, and a doubtful one gets a wide error."""

import numpy as np
import pytest
from pytest import approx

from cloudwater import retrieve_day
from retrieval.simulation.files import write_instruments
from retrieval.simulation.stratus import Scene, make_stratus
from tests import planting as plant
from tests.planting import GATES, PROFILES, flag, meaning, slab

SECONDS = np.arange(5.0, 3600, 10)
NOISE = np.random.default_rng(1).standard_normal((SECONDS.size, GATES.size))


def day(folder, dbz, velocity=0.0, surface=290.0, **more):
    plant.radar(folder / "radar.nc", dbz, SECONDS, velocity=velocity, **more)
    plant.model(folder / "model.nc", plant.Air(surface), **more)
    return retrieve_day(folder)


def has(product, word):
    return meaning(product, "target_class", word)


def drizzling(base, top):
    """Echo and velocity of drizzle that grows down to the base, and evaporates under it."""
    down = np.clip((top - GATES) / (top - base), 0, None)
    dbz = np.where(base < GATES, -25 + 15 * down, -10 - (base - GATES) / 25)
    return slab(base - 600, top, dbz), -np.minimum(down, 1)


@pytest.mark.parametrize(("surface", "strongest"), [(280, -12), (280, -4), (280, 4), (282, -4)])
def test_a_supercooled_deck_that_speeds_up_steadily_is_drizzle(tmp_path, surface, strongest):
    down = np.clip((1700 - GATES) / 1300, 0, 1)
    swell = 4 * np.sin(SECONDS / 200)[:, None]  # through any threshold, and back
    dbz = slab(0, 1700, -28 + (strongest + 28 + swell) * np.sqrt(down))
    product = day(tmp_path, dbz, -2.2 * down + 0.1 * NOISE, surface)
    for word in ("ice", "melting", "rain", "mixed_phase"):
        assert not has(product, word).any()
    assert product.lwp.notnull().all()
    assert not (abs(product.melting_layer_height.diff("time")) > 10).any()


def test_one_odd_profile_changes_no_class(tmp_path):
    dbz, velocity = (np.tile(each, (SECONDS.size, 1)) for each in drizzling(1300, 1700))
    dbz[180:182] += 14
    velocity[180:182] -= 1
    product = day(tmp_path, dbz, velocity, 280.0)
    assert (
        (product.target_class == product.target_class[60])
        .sel(height=[900, 1500], method="nearest")
        .all()
    )
    assert np.ptp(product.cloud_base_height.values[30:-30]) < 20


@pytest.mark.parametrize(
    ("base", "top", "step"), [(900, 1200, 40), (900, 1400, 25), (900, 1400, 60), (1500, 2200, 40)]
)
def test_a_base_in_drizzle_is_where_the_growth_ends(tmp_path, base, top, step):
    dbz, velocity = drizzling(base, top)
    path = plant.radar(tmp_path / "r.nc", dbz, velocity=velocity, date="2022-07-17")
    product = retrieve_day(path, {"grid": {"height_step": step}})
    assert product.cloud_base_height.values == approx(base, abs=70)
    assert (product.cloud_base_height_error > 70).all()
    assert meaning(product, "layer_base_source", "falling_echo").all()


def test_the_station_says_where_a_base_under_the_first_gate_is(tmp_path):
    plant.radar(tmp_path / "radar.nc", slab(0, 500, -25.0))
    for humidity, level in ((1.0, 0), (0.95, 100)):  # 20 m for each per cent (Lawrence 2005)
        extra = {"relative_humidity": (("time",), np.full(plant.SECONDS.size, humidity), "1")}
        plant.station(tmp_path / "station.nc", 283.0, extra=extra)
        product = retrieve_day(tmp_path)
        assert product.cloud_base_height.values == approx(level, abs=15)
        assert meaning(product, "layer_base_source", "under_first_gate").all()


def test_a_stratus_stays_one_while_streaks_fall_through_it(tmp_path):
    upper, falls = drizzling(1300, 1600)
    streak = (SECONDS % 600 < 120)[:, None]
    dbz = np.where(GATES > 1300, upper, np.where(streak, slab(500, 1300, GATES / 30 - 53), np.nan))
    stratus = slab(300, 600, -32.0)
    product = day(tmp_path, np.fmax(dbz, stratus), np.where(GATES > 600, falls, 0))
    assert product.lwc.sel(height=slice(300, 600)).notnull().all()
    # Its top stays put, and it never joins the deck above.
    assert product.lwc.sel(height=slice(600, 800)).isnull().all()


@pytest.mark.parametrize("date", ["2022-02-17", "2022-07-17"])
def test_a_faint_line_at_one_gate_is_no_swarm(tmp_path, date):
    dbz = np.where(NOISE > -0.3, slab(170, 230, -52 + 2 * NOISE[::-1]), np.nan)
    product = day(tmp_path, dbz, 1.5 * NOISE, 285.0, date=date)
    assert has(product, "unidentified").any() and not has(product, "insects").any()
    assert meaning(product, "sky_state", "no_echo").all()


def test_grainy_fog_of_spheres_is_fog(tmp_path):
    dbz = slab(0, 500, -24 - GATES / 80 + 1.5 * NOISE)
    ldr = {"ldr": (PROFILES, -31 + 0 * NOISE, "dB")}
    plant.radar(tmp_path / "radar.nc", dbz, SECONDS, extra=ldr)
    assert retrieve_day(tmp_path).lwc.sel(height=300).notnull().all()


def test_the_odds_of_droplets_fall_steadily_with_the_temperature(tmp_path):
    chances = [
        day(tmp_path, slab(900, 1200, -25.0), surface=surface).liquid_probability.sel(height=1060)
        for surface in (285, 277, 274, 271.5, 250)
    ]
    means = [float(each.mean()) for each in chances]
    assert means[0] > 0.95 and means[-1] == 0
    assert means == sorted(means, reverse=True) and 0.2 < means[3] < 0.8


def test_a_deck_that_snows_has_a_path_with_a_wide_error(tmp_path):
    scene = Scene(hours=0.5, seed=2, surface_temperature=271, ice_echo=-15)
    truth = make_stratus(scene)
    files = write_instruments(truth, tmp_path)
    product = retrieve_day([files["radar-35"], files["model"]])
    assert (
        meaning(product, "sky_state", "liquid_and_ice").all() and flag(product, "mixed_phase").all()
    )
    assert (product.lwp_error > 0.4 * product.lwp).all()
    assert abs(product.lwp.mean() - truth.lwp.mean()) < 2 * product.lwp_error.mean()


@pytest.mark.parametrize("floor", [-55, -45, -38])
def test_a_clean_base_does_not_depend_on_the_radars_sensitivity(tmp_path, floor):
    """At the poorest, the lowest 60 m of the cloud has no echo."""
    edges = np.arange(150, 3001, 30)
    gates, cloud = (edges[1:] + edges[:-1]) / 2, plant.LognormalCloud([(900, 1300)])
    dbz = cloud.dbz(edges, 35.0) + np.zeros((plant.SECONDS.size, 1))
    dbz += np.random.default_rng(0).normal(0, 1, dbz.shape)
    plant.radar(tmp_path / "radar.nc", np.where(dbz > floor, dbz, np.nan), gates=gates)
    assert retrieve_day(tmp_path).cloud_base_height.mean() == approx(900, abs=25)


def test_what_falls_from_ice_is_ice(tmp_path):
    plant.model(tmp_path / "model.nc", plant.Air(274.0))
    dbz = np.fmax(plant.slab(2100, 2900, -5.0), plant.slab(1000, 1800, -15.0))
    plant.radar(tmp_path / "radar.nc", dbz, velocity=-0.9)
    assert meaning(retrieve_day(tmp_path), "target_class", "ice").sel(height=1300).all()


def test_a_streak_of_rain_is_no_cloud(tmp_path):
    plant.radar(tmp_path / "radar.nc", plant.slab(500, 1200, -15.0), velocity=-2.3)
    assert retrieve_day(tmp_path).lwc.count() == 0
