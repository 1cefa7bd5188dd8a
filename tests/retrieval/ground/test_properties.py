"""What holds for any scene, tried on seeded random ones."""

import numpy as np
import pytest
import xarray as xr

from retrieval import retrieve_day
from tests import planting as plant

SEEDS = range(8)


def random_scene(seed):
    """Patchy layers, from fog to rain and ice, under any radar, at any site."""
    random = np.random.default_rng(seed)
    step = random.choice([1, 2, 5])
    seconds = np.arange(step / 2, 1200, step)
    gates = np.arange(20.0, 5000, 40)  # the cells of the grid, so that no mean is needed
    dbz = np.full((seconds.size, gates.size), np.nan)
    cell = (seconds // 20).astype(int)
    for _ in range(random.integers(1, 4)):
        base = random.choice([0, 300, 1200, 3000]) + 100 * random.random(60)[cell, None]
        inside = (gates > base) & (gates < base + random.uniform(150, 1500))
        inside &= (random.random(60) < 0.9)[cell, None]
        level = random.uniform(-45, 15) + 2 * random.standard_normal((60, gates.size))[cell]
        dbz = np.where(inside, level, dbz)
    here = {"altitude": float(random.choice([0, 1520]))}
    radar = here | {"gates": gates, "frequency": random.choice([35.0, 94.0])}
    lwp = random.uniform(-30, 600) + 20 * random.standard_normal(seconds.size)
    air = plant.Air(random.uniform(265, 305), humidity=random.uniform(0.05, 1), **here)
    return seconds, dbz, lwp, air, radar, here


def write(folder, seed, parts):
    seconds, dbz, lwp, air, radar, here = random_scene(seed)
    paths = [plant.model(folder / "model.nc", air)] if seed % 4 else []
    for name, rows in parts(seconds.size).items():
        paths.append(plant.radar(folder / f"r{name}.nc", dbz[rows], seconds[rows], **radar))
        paths.append(plant.radiometer(folder / f"m{name}.nc", lwp[rows], seconds[rows], **here))
    return paths


def whole(count):
    return {"all": np.arange(count)}


@pytest.mark.parametrize("seed", SEEDS)
def test_corrected_reflectivity_is_never_below_the_measured(tmp_path, seed):
    product = retrieve_day(write(tmp_path, seed, whole))
    seconds, dbz, *_ = random_scene(seed)
    measured = dbz[np.searchsorted(seconds, np.arange(5, 1200, 20))]
    gain = product.reflectivity.values[:, : measured.shape[1]] - measured
    # Screening takes a sample or two off a patch's corners, which is no correction.
    inside = np.isfinite(gain) & np.isfinite(np.roll(gain, 1, 0) + np.roll(gain, -1, 0))
    inside &= np.isfinite(np.roll(gain, 1, 1) + np.roll(gain, -1, 1))
    assert inside.sum() > 20
    assert gain[inside].min() > -1e-3
    for name in ("gas_attenuation", "liquid_attenuation", "liquid_attenuation_radar_only"):
        assert product[name].min() >= 0
        assert product[name].diff("height").min() > -1e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_and_shuffling_files_changes_nothing(tmp_path, seed):
    random = np.random.default_rng([seed, 1])

    def pieces(count):
        """Stretches of any length that overlap, or samples dealt out like cards."""
        cuts = np.sort(random.choice(np.arange(1, count), random.integers(1, 6), replace=False))
        rows = random.permutation(count) if seed % 2 else np.arange(count)
        parts = [np.r_[part, part[:1] - (part[0] > 0)] for part in np.split(rows, cuts)]
        return {random.integers(10**6): random.permutation(part) for part in parts}

    expected = retrieve_day(write(tmp_path / "whole", seed, whole))
    xr.testing.assert_equal(
        retrieve_day(random.permutation(write(tmp_path / "cut", seed, pieces))), expected
    )
