import shutil

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument, retrieve_day
from retrieval.physics import rain
from tests import planting as plant
from tests.plain_mie import cross_sections, offsets
from tests.raining import GATES, MINUTES, SECONDS, SIZES, counts, drops, rainy_day
from tests.real_skies import MELTING, read

TERMS = ("gas", "liquid", "rain", "melting_layer")


def palaiseau(samples, day):
    ends = ("basta", "parsivel", "weather-station")
    return [next(samples.glob(f"palaiseau*/{day}*{end}.nc")) for end in ends]


@pytest.mark.parametrize("day", MELTING)
@pytest.mark.slow
def test_real_rain_gives_the_offset_of_a_plain_mie_calculation(samples, day):
    files = palaiseau(samples, day)
    product = retrieve_day(files)
    assert float(product.disdrometer_offset) == approx(np.median(offsets(*files)[0]), abs=0.5)
    assert product.disdrometer_offset_error > 0.7
    assert (product.calibration_offset == 0).all()


@pytest.mark.slow
def test_3_db_added_to_a_real_radar_lower_the_offset_by_3(samples, tmp_path):
    radar, *others = palaiseau(samples, "20210325")
    copy = shutil.copyfile(radar, tmp_path / radar.name)
    with plant.netCDF4.Dataset(copy, "a") as file:
        file["Zh"][:] += 3
    before, after = (retrieve_day([each, *others]).disdrometer_offset for each in (radar, copy))
    assert float(after - before) == approx(-3, abs=0.3)


def test_a_real_dry_day_with_a_few_stray_particles(samples):
    assert "is dry" in retrieve_day(palaiseau(samples, "20210329")).disdrometer_offset_unavailable


@pytest.mark.parametrize(
    "how",
    [
        {"frequency": 35.0},
        {"swapped": True},
        {"source": "Thies LNM", "table": counts(drops(1.0), area=4560e-6)},
        {"table": counts(drops(1.0)) + counts(0.3 * drops(1.0) * (SIZES < 0.9), speed=7.0)},
    ],
    ids=["Ka", "axes swapped", "Thies", "splashes"],
)
def test_a_planted_offset_is_found_and_the_site_file_does_not_move_it(tmp_path, how):
    site = {"calibration": [{"offset_db": 5}]}
    product = retrieve_day(rainy_day(tmp_path, reads_high=-2.5, **how), site)
    assert float(product.disdrometer_offset) == approx(2.5, abs=0.35)
    assert 25 <= product.disdrometer_offset_minutes <= 30


@pytest.mark.parametrize(
    ("how", "why"),
    [
        ({"table": counts(300 * (SIZES > 1) * (SIZES < 5), speed=1.0)}, "snow"),
        ({"table": counts(drops(1.0)) + counts(0.5 * (SIZES > 7) * (SIZES < 12), 13.0)}, "hail"),
        ({"table": counts(0 * SIZES)}, "dead"),
        ({"place": (52.0, 11.0)}, " km "),
        ({"rate": 9.0}, "rain of 0.2 to 3 mm/h"),
        ({"station": {"wind_speed": (("time",), 8.5 + 0 * MINUTES, "m s-1")}}, "wind"),
    ],
)
def test_a_day_without_an_offset_says_why(tmp_path, how, why):
    product = retrieve_day(rainy_day(tmp_path, **how))
    assert "disdrometer_offset" not in product
    assert why in product.disdrometer_offset_unavailable


def test_arms_gamma_spectra_give_the_reflectivity_that_its_own_t_matrix_code_does(samples):
    path = next(samples.glob("formats/surface/*ldquants*"))
    spectra = open_instrument(path)
    rate, ka = read(path, "rain_rate", "reflectivity_factor_kaband20c")
    light = (rate > 0.2) & (rate < 3) & np.isfinite(spectra.drop_number.values).all(axis=1)
    number = spectra.drop_number.values[light]
    echo, _ = rain.scattering(number, spectra.drop_diameter.values, 293.15, 35.5, 0.88)
    assert np.median(10 * np.log10(echo) - ka[light]) == approx(0, abs=0.6)


@pytest.mark.parametrize(
    ("without", "source", "within"),
    [((), "disdrometer", 0.1), (("drops.nc",), "radar", 0.3)],
)
def test_attenuation_by_planted_rain_is_taken_out(tmp_path, without, source, within):
    rainy_day(tmp_path)
    product = retrieve_day([p for p in tmp_path.iterdir() if p.name not in without])
    cell = product.isel(time=40).sel(height=1020)
    planted = 2 * 1.02 * 4.343e-3 * drops(1.0) @ cross_sections(tuple(SIZES), 288, 94.0)[1]
    assert float(cell.rain_attenuation) == approx(planted, rel=within)
    assert plant.meaning(cell, "rain_attenuation_source", source)
    assert cell.reflectivity_error > cell.rain_attenuation_error > 0.2 * planted


def test_the_melting_layer_takes_what_li_and_moisseev_found_and_all_can_be_undone(tmp_path):
    gates = np.arange(112.5, 3500, 25)
    rainy_day(tmp_path)
    speed = np.interp(gates, [1100, 1300], [-4.5, -1.0])
    plant.radar(tmp_path / "radar.nc", 8.0, SECONDS, gates, 94.0, velocity=speed)
    plant.station(tmp_path / "station.nc", 282, MINUTES)
    profile = retrieve_day(tmp_path).isel(time=40)
    assert profile.melting_layer_attenuation.sel(height=820) == 0
    # 2.9 R^0.42 dB; these drops' rate is a tenth over its nominal 1 mm/h.
    assert float(profile.melting_layer_attenuation.sel(height=2020)) == approx(3.05, abs=0.25)
    undone = profile.reflectivity - sum(profile[f"{name}_attenuation"] for name in TERMS)
    assert undone.sel(height=slice(200, 3000)).values == approx(8.0, abs=0.01)


def test_a_correction_too_large_to_trust_is_flagged_and_not_applied(tmp_path):
    product = retrieve_day(rainy_day(tmp_path, rate=12.0)).isel(time=slice(20, 60))
    assert plant.flag(product, "rain_attenuation_uncorrected").all()
    assert (product.rain_attenuation == 0).all()
    assert (product.reflectivity_error.sel(height=GATES[-8], method="nearest") > 10).all()
