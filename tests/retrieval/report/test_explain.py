import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from cloudwater import InputError, explain, open_products, retrieve_day
from flows.cli import main
from tests import planting as plant
from tests.flows.publishing import publish_folder
from tests.planting import LognormalCloud, slab

CLOUD = LognormalCloud([(800, 1200)], gradient=0.0015, number=300)  # 120 g m-2
WHEN = f"{plant.DATE}T00:05:05"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explained")
    publish_folder(CLOUD.write(folder / "in"), folder / "store")
    # The next day has other numbers of layers.
    two = np.fmax(slab(600, 900, -25.0), slab(1500, 1800, -25.0))
    plant.radar(folder / "next/radar.nc", two, date="2022-05-18")
    publish_folder(folder / "next", folder / "store")
    return folder / "store"


def test_a_stratus_with_every_instrument(tmp_path):
    answer = explain(retrieve_day(CLOUD.write(tmp_path)), "00:05")
    (layer,) = answer.facts["layers"]
    assert (layer["reading"], layer["liquid"]["base_source"]) == ("droplets", "lidar")
    assert max(layer["evidence"], key=lambda each: each["odds_factor"])["clue"] == "lidar"
    radar, radiometer, lidar = answer.facts["instruments"].values()
    assert radar["used"] and radiometer["used"] and lidar["used"]
    assert radar["expected"] == approx(radar["read"], abs=1)
    assert (radiometer["read"]["value"], radiometer["expected"]) == approx((120, 120), abs=6)
    assert lidar["bases"] == [800]
    path = answer.facts["estimate"]["lwp"]
    assert path["result"]["error"] < path["prior"]["error"] / 2
    assert "800 +/- 10 m, from the lidar" in answer and "read 120 +/- " in answer
    assert repr(answer) == str(answer)


def test_the_clues_multiply_up_to_the_probability(tmp_path):
    plant.radar(tmp_path / "r.nc", slab(900, 1200, -25.0))
    plant.model(tmp_path / "m.nc", plant.Air(273))
    product = retrieve_day(tmp_path)
    echo = product.isel(time=10, echo=0)
    odds = 10 ** echo.echo_evidence.sum().item() / 5  # six readings start even
    assert 0.5 < echo.echo_probability < 0.9
    assert odds / (1 + odds) == approx(echo.echo_probability.item(), abs=0.05)


@pytest.mark.parametrize(
    ("dbz", "velocity", "words"),
    [
        (np.nan, 0, "missing, since a thin cloud may be there unseen"),
        (slab(0, 1800, 20.0), -5, "missing, since rain hides the cloud"),
    ],
)
def test_a_missing_path_is_explained(tmp_path, dbz, velocity, words):
    answer = explain(retrieve_day(plant.radar(tmp_path / "r.nc", dbz, velocity=velocity)), WHEN)
    assert words in answer and "radiometer: no reading; not used" in answer
    assert len(answer.plot().axes) == 5


def test_a_radiometer_that_denies_a_cloud(tmp_path):
    plant.radar(tmp_path / "r.nc", slab(300, 1200, -10.0), velocity=-0.3)
    plant.radiometer(tmp_path / "w.nc", 4)
    answer = explain(retrieve_day(tmp_path), WHEN)
    assert "against:  the radiometer's reading" in answer and "too little water" in answer


def test_the_command(store, capsys, tmp_path):
    call = ["explain", "--store", str(store), "--time"]
    assert main([*call, WHEN]) == 0
    assert str(explain(open_products(store), WHEN)).split("\n", 1)[1] in capsys.readouterr().out
    page = tmp_path / "page.png"
    assert main([*call, "2022-05-18T02:05+02:00", "--json", "--picture", str(page)]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["id"], facts["time"]) == ("planted_2022-05-18_v1", "2022-05-18T00:05:10Z")
    assert [layer["bottom"] for layer in facts["layers"]] == approx([600, 1500], abs=21)
    assert page.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["noon"], "not a UTC time"),
        ([f"{plant.DATE}T12:00"], "the nearest is at 2022-05-17T00:09:50"),
        (["2023-01-01T00:00"], "no version matches"),
        ([WHEN, "--picture", "/no/such/folder.png"], "cannot write the picture"),
    ],
)
def test_wrong_calls(store, capsys, more, cause):
    assert main(["explain", "--store", str(store), "--time", *more]) == 1
    assert cause in capsys.readouterr().err


def test_days_with_different_numbers_of_layers_join(store):
    days = open_products(store)
    assert days.layer_base.count("layer").values.tolist() == [1] * 30 + [2] * 30
    with pytest.raises(InputError, match="not a whole ground product"):
        explain(days[["lwp"]], WHEN)


def test_a_version_from_before_the_scene_was_recorded():
    old = open_products(Path(__file__).parents[2] / "stores/format-1")
    answer = explain(old, old.time.values[0])
    assert "Reprocess the day" in answer and f"result {old.lwp.values[0]:.0f} +/- " in answer
    assert len(answer.plot().axes) == 5
