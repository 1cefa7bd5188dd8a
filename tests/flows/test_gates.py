import json

import numpy as np
import pytest

from retrieval import retrieve_day
from tests import planting as plant
from tests.flows.publishing import publish_folder

CLOUD = plant.LognormalCloud([(800, 1400)], gradient=0.0012, number=500)
EDGES = np.arange(150, 3001, 20)


def two_radars(folder, offset, seconds=plant.SECONDS, date=plant.DATE):
    for frequency, added in ((35, 0), (94, offset)):
        dbz = CLOUD.dbz(EDGES, frequency) + added
        plant.radar(folder / f"{frequency}.nc", dbz, seconds, EDGES[1:] - 10, frequency, date=date)
    return folder


def failed(folder, **gates):
    product = retrieve_day(folder, {"gates": gates})
    names = [gate["gate"] for gate in json.loads(product.failed_gates)]
    assert plant.meaning(product, "quality_flags", "quality_gate_failed").all() == bool(names)
    return names


def test_bias_and_missing_instrument(tmp_path):
    cloud = plant.LognormalCloud([(800, 1200)])
    cloud.write(tmp_path, without=["ceilometer"])
    assert failed(tmp_path, lwp_bias_percent=30, instruments=["radiometer", "atmosphere"]) == []
    plant.radiometer(tmp_path / "mwr.nc", 2 * cloud.lwp)
    assert failed(tmp_path, lwp_bias_percent=30, instruments=["ceilometer"]) == [
        "lwp_bias",
        "missing_instrument",
    ]
    assert failed(tmp_path) == []


@pytest.mark.parametrize(("step", "gates"), [(2.0, ["calibration_jump"]), (0.3, [])])
def test_a_calibration_jump_within_a_day(tmp_path, step, gates):
    seconds = np.arange(5.0, 3600, 10)
    two_radars(tmp_path, step * (seconds[:, None] > 1800), seconds)
    assert failed(tmp_path, calibration_jump_db=1) == gates


def test_a_calibration_jump_overnight(tmp_path):
    site, marked = {"gates": {"calibration_jump_db": 1}}, []
    for day, offset in ((1, 0.0), (2, 0.3), (3, 2.5)):
        source = two_radars(tmp_path / str(day), offset, date=f"2022-05-0{day}")
        marked.append(
            [gate["gate"] for gate in publish_folder(source, tmp_path / "store", site).failed_gates]
        )
    assert marked == [[], [], ["calibration_jump"]]
