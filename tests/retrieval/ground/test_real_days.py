"""The four real cases, against what their data's own notes say of the weather."""

import json
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, retrieve_day
from tests.planting import meaning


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


def test_palaiseau_fall_streaks_and_insects_are_not_cloud(samples):
    streaks = retrieve_day(samples / "palaiseau-2021-03", date="2021-03-05")
    low = streaks.sel(time=slice("2021-03-05T05", "2021-03-05T11"), height=slice(0, 600))
    assert low.reflectivity.count() > 3000
    assert low.lwc.count() == 0
    insects = retrieve_day(samples / "palaiseau-2021-03", date="2021-03-29")
    assert insects.reflectivity.count() > 10_000
    assert insects.lwc.count() == 0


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
