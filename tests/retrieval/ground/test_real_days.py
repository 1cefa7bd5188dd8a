"""The real cases, against what their data's own notes say of the weather."""

import json
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, retrieve_day
from tests import real_skies
from tests.planting import flag, meaning


def test_munich_fog(samples):
    product = retrieve_day(samples / "munich-2021-11-20")
    assert product.lwp_mwr.mean() == approx(49, abs=1)
    assert meaning(product, "quality_flags", "cloud_below_first_gate").all()
    assert product.cloud_base_height.values == approx(539 + 15)
    assert product.cloud_top_height.values - 541 == approx(380, abs=50)
    assert 4 < product.effective_radius.median() < 9


def test_juelich_rain_is_flagged_not_retrieved(samples):
    folder = samples / "juelich-2018-12-02"
    product = retrieve_day(folder)
    with netCDF4.Dataset(folder / "181202_140000_P09_ZEN_compact.nc") as file:
        wet = np.asarray(file["time"][:][file["RR"][:] > 0]).astype("timedelta64[s]")
    raining = product.sel(time=np.datetime64("2001-01-01") + wet, method="nearest")
    assert raining.sizes["time"] > 50
    assert meaning(raining, "quality_flags", "rain").all()
    assert not raining[["lwc", "lwp", "lwp_mwr", "lwc_radar_only"]].count().to_dataarray().any()
    first_hour = product.sel(time="2018-12-02T00")
    assert meaning(first_hour, "quality_flags", "multiple_layers").mean() > 0.5
    assert first_hour.lwc.sel(height=slice(3000, None)).isnull().all()
    assert json.loads(product.validation)[0]["count"] > 20


def test_palaiseau_thin_layer(samples):
    product = retrieve_day(samples / "palaiseau-2021-03", date="2021-03-22")
    in_layer = product.lwc.sel(height=slice(700, 1600))
    assert in_layer.count() > 10_000
    assert in_layer.sum() / product.lwc.sum() > 0.99
    assert product.effective_radius_radar_only.median() == approx(6.2, abs=1)


@pytest.mark.slow
def test_palaiseau_fall_streaks_and_insects_are_not_cloud(samples):
    streaks = retrieve_day(samples / "palaiseau-2021-03", date="2021-03-05")
    low = streaks.sel(time=slice("2021-03-05T05", "2021-03-05T11"), height=slice(0, 600))
    assert low.reflectivity.count() > 3000
    assert low.lwc.count() == 0
    insects = retrieve_day(samples / "palaiseau-2021-03", date="2021-03-29")
    assert insects.reflectivity.count() > 10_000
    assert insects.lwc.count() == 0


def assert_physical(product):
    for name, largest in real_skies.LARGEST.items():
        assert not (product[name] > largest).any()


@pytest.mark.parametrize("day", real_skies.MELTING)
def test_palaiseaus_rain_ends_at_the_melting_layer(samples, day):
    radar, station = real_skies.palaiseau(samples)[day]
    product = retrieve_day([radar, station])
    seen = product.melting_layer_height.where(product.melting_layer_height_error < 100)
    assert seen.min() - 100 < real_skies.MELTING[day] < seen.max() + 100
    assert np.mean(np.abs(real_skies.rain_top_misses(product, radar)) < 250) >= 0.8
    assert abs(real_skies.station_miss(product, station)) < 3
    assert not (product.lwp > 1000).any()
    assert_physical(product)


@pytest.mark.parametrize("has_station", [True, False])
def test_palaiseaus_day_of_frost(samples, has_station):
    files = real_skies.palaiseau(samples)[real_skies.FROST]
    product = retrieve_day(files[: 1 + has_station])
    assert not meaning(product, "target_class", "rain").any()
    if has_station:
        assert product.temperature.max() < 273.15
        assert not meaning(product, "target_class", "drizzle").any()
        assert not meaning(product, "target_class", "insects").any()


def test_juelich_against_its_radiometer(samples):
    figures, product = real_skies.against_radiometer(samples / "juelich-2018-12-02")
    assert figures["scored"] > 0.8
    assert abs(figures["bias"]) < 0.5
    assert 0.55 < figures["within"] < 0.85
    assert figures["has_path"] >= 0.95
    mirrored = product.sel(
        time=slice("2018-12-02T12:30", "2018-12-02T12:44"), height=slice(2200, 4000)
    )
    assert mirrored.reflectivity.count() > 500
    assert mirrored.lwc.count() == 0
    assert_physical(product)


def test_ny_alesunds_liquid_ends_when_the_radiometer_says(samples):
    figures, product = real_skies.against_radiometer(samples / "ny-alesund-2018-09-05")
    assert figures["too_much"] <= 0.02
    assert figures["has_path"] >= 0.95
    early = product.sel(time=slice(None, "2018-09-05T02:20"))
    assert early.lwc.notnull().any("height").mean() > 0.9
    assert (flag(early, "mixed_phase") | flag(early, "phase_uncertain")).mean() > 0.9
    # By the data's notes, there is then ice that melts near 500 m, and next to no liquid.
    later = product.sel(time=slice("2018-09-05T02:28", "2018-09-05T02:45"))
    assert meaning(later, "target_class", "ice").sel(height=700).mean() > 0.8
    assert not meaning(later, "target_class", "ice").sel(height=300).any()
    assert json.loads(product.instrument_faults) == []
    assert_physical(product)


def test_bucharest_is_clear(samples):
    product = retrieve_day(samples / "bucharest-2020-10-22")
    assert product.lwc.isnull().all()
    assert product.cloud_base_height.isnull().all()
    assert abs(product.lwp_mwr).max() < 5


def test_no_radar(samples):
    with pytest.raises(InputError, match="no usable radar"):
        retrieve_day(samples / "munich-2021-11-20/hatpro_mwr.nc")


def test_the_notebook_call_imports_no_prefect(samples):
    code = (
        "import cloudwater as r, sys; r.retrieve_day(sys.argv[1]); print('prefect' in sys.modules)"
    )
    command = [sys.executable, "-c", code, samples / "munich-2021-11-20"]
    assert subprocess.check_output(command, text=True).strip() == "False"
