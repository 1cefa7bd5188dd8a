import numpy as np
import pytest
import xarray as xr
from pytest import approx

from retrieval import InputError, retrieve_day
from retrieval.observations.weights import gate_edges
from tests import planting as plant
from tests.planting import GATES, SECONDS, slab

CORRECTIONS = (
    "gas_attenuation",
    "liquid_attenuation",
    "calibration_offset",
)


def measured(product):
    """Linear reflectivity with every correction undone, as the docs say a user can."""
    return (
        10 ** ((product.reflectivity - sum(product[name] for name in CORRECTIONS)) / 10)
    ).fillna(0)


def test_edges_where_gate_size_changes():
    edges = np.r_[100:400:20, 400:1001:60]
    assert gate_edges((edges[1:] + edges[:-1]) / 2) == approx(edges)


def test_reflectivity_is_averaged_in_linear_units(tmp_path):
    dbz = slab(600, 900, np.where(np.arange(SECONDS.size) % 2, -20.0, -40.0)[:, None])
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz))
    assert measured(product).sel(height=740).values == approx((1e-2 + 1e-4) / 2, rel=1e-4)


def test_the_column_is_conserved_across_a_change_of_gate_size(tmp_path):
    edges = np.r_[110:810:14, 810:2000:55]
    gates = (edges[1:] + edges[:-1]) / 2
    dbz = slab(500, 1200, np.random.default_rng(0).uniform(-35, -20, gates.size), gates)
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, gates=gates))
    column = np.nansum(10 ** (dbz / 10) * np.diff(edges))
    assert (measured(product).sum("height") * 40).values == approx(column, rel=1e-4)


def test_a_gap_is_missing_not_clear(tmp_path):
    seconds = SECONDS[(SECONDS < 200) | (SECONDS > 400)]
    product = retrieve_day(plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), seconds))
    gap = product.isel(time=slice(10, 20))
    assert plant.meaning(gap, "retrieval_status", "no_radar_data").all()
    assert gap.lwp.isnull().all()
    assert product.lwp.count() == 20


def test_a_slow_radar_leaves_no_stripes(tmp_path):
    product = retrieve_day(
        plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), np.arange(15, 900, 30))
    )
    assert product.lwp.notnull().all()


def test_one_profile(tmp_path):
    product = retrieve_day(plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), [130.0]))
    assert product.sizes["time"] == 1
    assert product.lwp.item() > 0


def test_splitting_shuffling_and_repeating_files_changes_nothing(tmp_path):
    dbz = slab(600, 900, np.random.default_rng(1).normal(-25, 0.5, (SECONDS.size, GATES.size)))
    whole = retrieve_day(plant.radar(tmp_path / "whole.nc", dbz))
    for name, part in {"c": slice(0, 113), "a": slice(100, 207), "b": slice(None, 199, -1)}.items():
        plant.radar(tmp_path / "parts" / name, dbz[part], SECONDS[part])
    xr.testing.assert_identical(retrieve_day(tmp_path / "parts"), whole)


def test_gates_that_change_during_the_day(tmp_path):
    finer = np.arange(110.0, 3000, 20)
    plant.radar(tmp_path / "a.nc", slab(600, 900, -25.0), SECONDS[:155])
    plant.radar(tmp_path / "b.nc", slab(600, 900, -25.0, finer), SECONDS[155:], finer)
    assert measured(retrieve_day(tmp_path)).sel(height=740).values == approx(10**-2.5, rel=1e-4)


def test_a_file_across_midnight_serves_both_days(tmp_path):
    path = plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), SECONDS + 86_200)
    assert retrieve_day(path, date="2022-05-17").sizes["time"] == 10
    assert retrieve_day(path, date="2022-05-18").sizes["time"] == 20
    with pytest.raises(InputError, match="covers 2 days"):
        retrieve_day(path)


def test_a_tilted_beam_and_a_high_site(tmp_path):
    extra = {"zenith_angle": ((), 15.0, "degree")}
    path = plant.radar(tmp_path / "r.nc", slab(900, 1200, -25.0), altitude=1500, extra=extra)
    product = retrieve_day(path, {"atmosphere": {"surface_temperature": 20}})
    assert product.cloud_top_height.values == approx(1500 + 1200 * np.cos(np.radians(15)), abs=1)
    assert product.gas_attenuation.isel(height=0).max() < 0.01


def test_speckle_and_noise_are_not_echo(tmp_path):
    random = np.random.default_rng(2)
    shape = SECONDS.size, GATES.size
    speckle = np.where(random.random(shape) < 0.02, -30.0, np.nan)
    assert retrieve_day(plant.radar(tmp_path / "a.nc", speckle)).reflectivity.isnull().all()
    snr = {
        "SNR": (plant.PROFILES, np.broadcast_to(slab(600, 900, 10, background=-24), shape), "dB")
    }
    noisy = retrieve_day(
        plant.radar(tmp_path / "b.nc", slab(600, 900, -25, background=-40), extra=snr)
    )
    assert noisy.height[noisy.reflectivity.notnull().any("time")].values[[0, -1]].tolist() == [
        620,
        900,
    ]


def test_clutter_is_removed_in_clear_air_and_inside_fog(tmp_path):
    clutter = slab(240, 300, -12.0)
    assert retrieve_day(plant.radar(tmp_path / "a.nc", clutter)).reflectivity.isnull().all()
    foggy = retrieve_day(plant.radar(tmp_path / "b.nc", np.fmax(clutter, slab(0, 500, -30.0))))
    assert measured(foggy).sel(height=260).values == approx(1e-3, rel=1e-3)


def test_another_sites_radiometer_is_not_used(tmp_path):
    plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0))
    plant.radiometer(tmp_path / "m.nc", 80, place=(52.0, 8.0))
    product = retrieve_day(tmp_path)
    assert product.lwp_mwr.isnull().all()
    assert "another site, 222 km away" in product.skipped_inputs


def test_the_other_radar_stands_in_while_the_first_is_down(tmp_path):
    plant.radar(tmp_path / "ka.nc", slab(600, 900, -25.0), SECONDS[:150])
    plant.radar(tmp_path / "w.nc", slab(600, 900, -25.0), frequency=94)
    assert retrieve_day(tmp_path).radar_frequency.values.tolist() == [35] * 15 + [94] * 15
    assert set(retrieve_day(tmp_path, {"instruments": {"radar": "w"}}).radar_frequency.values) == {
        94
    }
