"""Scanning Ka and W pairs, on simulated scans of a planted cloud."""

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument, retrieve_day
from retrieval.physics import beam
from retrieval.scan.pipeline import STAGES
from tests import planting as plant
from tests.planting import meaning, slab
from tests.scanning import RATE, Deck, truth_for, write_pair, write_scan
from tests.staging import through

SHORT = {"span": (50, 80), "noise": 0}


def scanned(folder, **site):
    return through(STAGES, folder, site, plant.DATE)


def errors_inside(product, deck):
    truth, inside = truth_for(product, deck)
    return (product.lwc.values - truth)[inside]


@pytest.mark.parametrize(("turned", "expected"), [(0, 1.0), (1, 1.452), (3, 3.405)])
def test_effective_beam_width(turned, expected):
    assert beam.effective_width(0.18, 0.18 * turned) == approx(0.18 * expected, rel=5e-4)


def test_the_loss_of_a_matched_receiver():
    assert beam.bandwidth_loss(500e-9, 2e6) == approx(2.30, abs=0.005)


@pytest.mark.parametrize("altitude", [0, 1500])
def test_water_and_spectrum_from_horizon_to_horizon(tmp_path, altitude):
    deck = Deck(air=plant.Air(altitude=altitude))
    product = scanned(write_pair(tmp_path, deck, noise=0, high={"offset": -3}))
    truth, inside = truth_for(product, deck)
    assert np.abs(errors_inside(product, deck)).max() < 0.05
    assert abs(errors_inside(product, deck).mean()) < 0.005  # leaving out gases would add 0.1
    assert product.spectrum_d0.values[inside] == approx(deck.diameter(truth[inside]), rel=0.05)
    assert np.median(product.spectrum_n0.values[inside]) == approx(deck.intercept, rel=0.05)
    # Three W rays to each Ka ray: 0.18 and 0.06 degrees turned, each one beam width.
    assert product.low_effective_beam_width.values == approx(1.452 * 0.18, rel=0.001)
    assert product.high_effective_beam_width.values == approx(1.452 * 0.06, rel=0.001)


def test_the_errors_cover_the_truth(tmp_path):
    product = scanned(write_pair(tmp_path, Deck(), noise=0.3))
    error = np.abs(product.lwc - truth_for(product, Deck())[0])
    assert 0.6 < (error <= product.lwc_error).sum() / product.lwc.count() < 0.8
    assert abs(errors_inside(product, Deck()).mean()) < 0.02


@pytest.mark.parametrize("rays", [{}, {"spacing": 0.05, "span": (50.07, 79)}])
def test_matched_beams_see_streaks_alike(tmp_path, rays):
    """The W beam resolves streaks that the Ka beam blurs: unmatched, they differ by over 1 dB."""
    folder = write_pair(tmp_path, Deck(speckle=4), high=rays, **SHORT)
    product = scanned(folder, scan={"elevation_step": 0.1})
    ratio = product.dual_wavelength_ratio.sel(range=1275).values[5:-5]
    assert np.std(np.diff(ratio)) / np.sqrt(2) < 0.2
    ka, w = (open_instrument(folder / name).sel(range=1275) for name in ("ka.nc", "w.nc"))
    nearest = w.reflectivity.sel(time=ka.time, method="nearest").values
    assert np.std(np.diff(10 * np.log10(ka.reflectivity.values / nearest))) / np.sqrt(2) > 1


def test_unmasked_noise_is_no_cloud(tmp_path):
    product = scanned(write_pair(tmp_path, Deck(), hiss=True, **SHORT))
    assert product.low_reflectivity.where(abs(product.height - 1200) > 450).count() == 0
    assert np.abs(errors_inside(product, Deck())).max() < 0.05


def test_matched_gates_see_the_cloud_alike(tmp_path):
    product = scanned(write_pair(tmp_path, Deck(), high={"gate": 30.0}, **SHORT))
    assert np.diff(product.range) == approx(75)
    assert np.sqrt(np.mean(errors_inside(product, Deck()) ** 2)) < 0.05


@pytest.mark.parametrize(
    ("wind", "along", "flag"),
    [
        ((0.0, -3.0), 2.298, None),
        ((-10.0, -12.0), 15.62, "cloud_moved"),
        (None, np.nan, "wind_unknown"),
    ],
)
def test_the_wind_is_projected_on_the_plane(tmp_path, wind, along, flag):
    product = scanned(write_pair(tmp_path, Deck(), wind, **SHORT))
    assert product.wind_in_plane.values == approx(along, abs=0.01, nan_ok=True)
    assert product.drift.values == approx(along * 29 / RATE, rel=0.02, nan_ok=True)
    assert (
        meaning(product, "quality_flags", flag).all() if flag else not product.quality_flags.any()
    )


def test_radars_that_look_at_different_times_give_no_water(tmp_path):
    product = scanned(write_pair(tmp_path, Deck(), (0, 8), high={"start": 3620.0}, **SHORT))
    assert product.lwc.count() == 0
    assert meaning(product, "retrieval_status", "radars_apart").any()


@pytest.mark.parametrize(
    ("deck", "status"),
    [(Deck(air=plant.Air(265.0)), "too_cold"), (Deck(intercept=1e7), "rain")],
)
def test_ice_and_rain_are_left_alone(tmp_path, deck, status):
    product = scanned(write_pair(tmp_path, deck, **SHORT))
    assert product.lwc.count() == 0
    assert meaning(product, "retrieval_status", status).any()


def test_a_sweep_written_from_the_other_side_with_whole_seconds(tmp_path):
    expected = scanned(write_pair(tmp_path, Deck(), **SHORT))
    with netCDF4.Dataset(tmp_path / "w.nc", "a") as file:
        file["elevation"][:], file["azimuth"][:] = 180 - file["elevation"][:], 40.0
        file["time"][:] = np.floor(file["time"][:])
    assert scanned(tmp_path).lwc.values == approx(expected.lwc.values, abs=1e-4, nan_ok=True)


def test_sweeps_in_different_planes_are_no_pair(tmp_path):
    with pytest.raises(InputError, match="never scanned one plane together"):
        scanned(write_pair(tmp_path, Deck(), high={"azimuth": 130.0}, **SHORT))


@pytest.mark.parametrize("mode", ["rhi", "vertical_pointing"])
def test_scans_never_leak_into_the_zenith_product(tmp_path, mode):
    write_scan(tmp_path / "scan.nc", Deck(), 33.0, span=(70, 110), start=100.0, mode=mode)
    with pytest.raises(InputError, match="no usable radar"):
        retrieve_day(tmp_path)
    named = {"attrs": {"location": "Zenith"}}
    plant.radar(tmp_path / "zenith.nc", slab(600, 800, -30.0), frequency=94, **named)
    product = retrieve_day(tmp_path)
    assert product.site == "zenith"
    assert product.reflectivity.sel(height=slice(850, None)).count() == 0
    assert "scan.nc" in product.skipped_inputs


def test_nor_do_those_of_a_radar_that_scans_between_its_stares(tmp_path):
    seconds = np.arange(0.5, 600)
    scanning = (seconds > 200) & (seconds < 400)
    angle = np.where(scanning, np.abs(seconds - 300) * 0.8 % 60, 0)
    dbz = np.where(scanning[:, None], slab(1500, 2000, -20.0), slab(600, 800, -30.0))
    extra = {"zenith_angle": (("time",), angle, "degree")}
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, seconds, extra=extra))
    assert product.reflectivity.sel(height=slice(850, None)).count() == 0
    assert product.reflectivity.count() > 50


def test_the_real_plan_position_scan_is_refused_for_what_it_is(samples):
    with pytest.raises(InputError, match=r"houkasacr.*plan-position \(PPI\) scan at 1 degrees"):
        open_instrument(samples / "formats/radar/houkasacrcfrM1.a1.20210922.150006.nc")
