"""Noise is masked whatever its level, and echo is not."""

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument, retrieve_day
from tests import arm_files as arm
from tests.planting import GATES, PROFILES, SECONDS, slab

CLOUD = arm.profiles(slab(800, 1200, -25.0))
CLEAR = arm.profiles(np.nan)
ZERO_SNR = -45 + 20 * np.log10(GATES / 1000)  # dBZ
JITTER = np.random.default_rng(1).standard_normal(CLOUD.shape)


def echo_in(path):
    return np.isfinite(open_instrument(path).reflectivity.values)


@pytest.mark.parametrize("has_snr", [True, False])
@pytest.mark.parametrize(("level", "spread"), [(-24, 0.8), (-15, 2.0), (-5, 1.0), (-12, 0.0)])
def test_cloud_is_kept_and_noise_is_not(tmp_path, level, spread, has_snr):
    dbz, snr = arm.with_noise(CLOUD, level=level, spread=spread)
    read = open_instrument(arm.kazr(tmp_path / "a.nc", dbz, snr if has_snr else None))
    found, cloudy = arm.dbz_of(read), np.isfinite(CLOUD)
    assert found[cloudy] == approx(-25, abs=1e-3)
    assert np.isfinite(found[~cloudy]).sum() == 0


@pytest.mark.parametrize(("deviations", "kept"), [(2.5, 0.7), (4, 0.97)])
def test_a_weak_layer_one_gate_deep_is_kept(tmp_path, deviations, kept):
    snr = -15 + 1.5 * JITTER
    snr[:, 40] += 1.5 * deviations
    echo = echo_in(arm.kazr(tmp_path / "a.nc", snr + ZERO_SNR, snr))
    assert echo[:, 40].mean() > kept
    assert not np.delete(echo, 40, axis=1).any()


@pytest.mark.parametrize("has_snr", [True, False])
@pytest.mark.parametrize(
    "dbz",
    [
        CLOUD,
        slab(800, 1200, -15.0) + ZERO_SNR + JITTER,
        slab(0, 1200, -15.0) + ZERO_SNR + JITTER,
        arm.profiles(-40.0),
        -40 + JITTER,
        ZERO_SNR - 10 + 4 * np.sin(SECONDS / 40)[:, None] * np.cos(GATES / 200) + 0.5 * JITTER,
    ],
    ids=["masked", "masked and weak", "weak fog", "all cloud", "all cloud, rough", "all billows"],
)
def test_a_file_without_noise_loses_nothing(tmp_path, dbz, has_snr):
    path = arm.kazr(tmp_path / "a.nc", dbz, dbz - ZERO_SNR if has_snr else None)
    assert np.array_equal(echo_in(path), np.isfinite(dbz))


def test_a_clear_sky_comes_out_clear(tmp_path):
    dbz, snr = arm.with_noise(CLEAR, level=-8, spread=2)
    path = arm.cfradial(tmp_path / "a.nc", dbz, snr)
    assert not echo_in(path).any()
    product = retrieve_day(path)
    assert not (product.lwc > 0).any() and product.cloud_top_height.isnull().all()


def test_splitting_and_shuffling_change_next_to_nothing(tmp_path):
    fading = arm.profiles(slab(800, 1400, -35 - (GATES - 800) / 20))
    dbz, snr = arm.with_noise(fading + JITTER)
    whole = echo_in(arm.kazr(tmp_path / "whole.nc", dbz, snr))
    parts = [
        echo_in(arm.kazr(tmp_path / f"{rows[0]}.nc", dbz[rows], snr[rows], SECONDS[rows]))
        for rows in np.split(np.arange(SECONDS.size), [110])
    ]
    assert 0.5 < whole.sum() / np.isfinite(fading).sum() < 0.95
    assert (np.concatenate(parts) != whole).sum() < 0.01 * whole.sum()
    rows = np.random.default_rng(0).permutation(SECONDS.size)
    shuffled = echo_in(arm.kazr(tmp_path / "mixed.nc", dbz[rows], snr[rows], SECONDS[rows]))
    assert np.array_equal(shuffled, whole)


def test_noise_that_changes_with_the_averaging(tmp_path):
    dbz, snr = arm.with_noise(CLOUD, level=np.where(SECONDS < 400, -22, -12)[:, None])
    assert np.array_equal(echo_in(arm.kazr(tmp_path / "a.nc", dbz, snr)), np.isfinite(CLOUD))


def test_one_profile(tmp_path):
    dbz, snr = arm.with_noise(CLOUD[:1])
    path = arm.kazr(tmp_path / "a.nc", dbz, snr, SECONDS[:1])
    assert np.array_equal(echo_in(path), np.isfinite(CLOUD[:1]))


def test_an_outage_is_a_fault_and_hides_no_noise(tmp_path):
    dbz, snr = arm.with_noise(CLOUD)
    for values in (dbz, snr):
        values[:220], values[:, -15:] = np.nan, np.nan
    read = open_instrument(arm.kazr(tmp_path / "a.nc", dbz, snr))
    assert np.array_equal(read.fault, np.arange(SECONDS.size) < 220)
    assert np.array_equal(np.isfinite(read.reflectivity[220:]), np.isfinite(CLOUD[220:]))


def test_cross_polar_noise_is_not_depolarisation(tmp_path):
    """Otherwise weak cloud would look like insects."""
    dbz, snr = arm.with_noise(arm.profiles(slab(300, 500, -20, background=slab(800, 1200, -50))))
    cross, _ = arm.with_noise(arm.profiles(slab(300, 500, -28.0)), seed=2)
    extra = {"reflectivity_xpol": (PROFILES, cross, "dBZ")}
    read = open_instrument(arm.kazr(tmp_path / "a.nc", dbz, snr, extra=extra))
    assert read.depolarisation.sel(range=405).values == approx(-8, abs=1e-3)
    weak = read.sel(range=slice(800, 1200))
    assert weak.reflectivity.notnull().all() and weak.depolarisation.isnull().all()
