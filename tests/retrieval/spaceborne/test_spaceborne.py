import json

import numpy as np
import pytest
from pytest import approx

from retrieval import retrieve_day
from retrieval.physics import gas, water
from retrieval.settings.site import Site
from retrieval.spaceborne.simulate import Orbiter, simulate_orbiter
from tests import planting as plant

GATES = np.arange(130.0, 9000, 20)
CLEAR_AIR = {"frequency": 1.0}  # GHz; nothing attenuates there to speak of


def from_orbit(folder, dbz, ground_frequency=35.0, **radar):
    plant.radar(folder / "r.nc", dbz, gates=GATES, frequency=ground_frequency)
    plant.model(folder / "model.nc")
    ground = retrieve_day(folder)
    return ground, simulate_orbiter(ground, Site(), Orbiter(**radar))


def test_gates_and_partial_beam_filling(tmp_path):
    ground, orbit = from_orbit(
        tmp_path, plant.slab(1000, 1120, -18.0, GATES), sensitivity=-60, **CLEAR_AIR
    )
    assert orbit.height.values[:3].tolist() == [350, 590, 830]
    true = (ground.reflectivity + ground.dielectric_correction).sel(height=1060).mean().item()
    # The pulses round 830, 1070 and 1310 m hold 80, 120 and 60 m of the cloud, in 500 m.
    expected = true + 10 * np.log10(np.array([80, 120, 60]) / 500) - 0.06  # oxygen, even at 1 GHz
    assert orbit.reflectivity.isel(time=0).dropna("height").values == approx(expected, abs=0.05)


@pytest.mark.parametrize("ground_frequency", [35, 94])
def test_attenuation_comes_from_the_top(tmp_path, ground_frequency):
    dbz = plant.slab(800, 1600, -22.0, GATES)
    ground, orbit = from_orbit(
        tmp_path, dbz, ground_frequency, pulse=40, sampling=40, first_gate=20
    )
    cell = {"height": 900, "time": ground.time[4]}
    true = ground.reflectivity + ground.dielectric_correction
    loss = true.sel(cell) - orbit.reflectivity.sel(height=900).isel(time=1)
    state = plant.Air().at(np.arange(900.5, 10_000))
    by_gas = 2 * gas.specific_attenuation(*state, 94).sum() / 1000
    above = ground.lwc.isel(time=4).sel(height=slice(900, None))
    by_liquid = 2 * water.absorption(282, 94) * (above.sum() - above[0] / 2) * 0.04
    assert by_liquid > 1
    assert loss == approx(by_gas + by_liquid.item(), abs=0.3)


def test_the_share_detected_follows_the_sensitivity(tmp_path):
    strong_at_first = plant.slab(
        800, 1400, np.where(plant.SECONDS < 180, -20.0, -31.0)[:, None], GATES
    )
    assert from_orbit(tmp_path, strong_at_first)[1].detected_share == approx(30)
    earthcare = from_orbit(tmp_path, strong_at_first, sensitivity=-35, sampling=100)[1]
    assert earthcare.detected_share == approx(100)
    assert {row["table"] for row in json.loads(earthcare.tables)} == {5, 6}


def test_ice_is_seen_but_detects_no_liquid(tmp_path):
    dbz = np.fmax(plant.slab(800, 1000, -35.0, GATES), plant.slab(7000, 8000, 0.0, GATES))
    orbit = from_orbit(tmp_path, dbz)[1]
    assert orbit.reflectivity.sel(height=7550).notnull().all()
    assert orbit.detected_share == 0


def test_a_clear_day_has_no_share(tmp_path):
    assert from_orbit(tmp_path, np.nan)[1].detected_share.isnull()
