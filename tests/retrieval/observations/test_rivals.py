"""Of several instruments of one kind, one is used, and the same one on every day."""

import numpy as np
import pytest
from pytest import approx

from retrieval.observations.merge import series
from retrieval.observations.read import describe_files, files_in, read_day
from retrieval.observations.records import Sources
from retrieval.observations.weights import Axes
from retrieval.settings.site import Site
from tests import planting as plant
from tests.planting import GATES, SECONDS
from tests.staging import observed

PID = "https://hdl.handle.net/21.12132/3."
A, B = ({"instrument_pid": PID + own} for own in ("0a1b2c3d", "9f8e7d6c"))


@pytest.fixture
def folder(tmp_path):
    plant.radar(tmp_path / "radar.nc", plant.slab(600, 900, -25.0), attrs=A)
    return tmp_path


def paths(folder, **instruments):
    return set(series(observed(folder, {"instruments": instruments}).radiometer, "lwp")[1])


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        (A, B, PID + "9f8e7d6c"),
        (A, B, "3.9f8e7d6c"),
        ({"serial_number": "G5-01"}, {"serial_number": "G5-02"}, "G5-02"),
        ({"Serial_Number": "17"}, {"Serial_Number": "18"}, "18"),
        (A, {"serial_number": "G5-02"}, "G5-02"),
    ],
)
@pytest.mark.parametrize("longer", [0, 1])
def test_twins_are_not_blended_and_can_be_named(folder, first, second, name, longer):
    plant.radiometer(folder / "z.nc", 120, SECONDS[5 * longer :], attrs=first)
    plant.radiometer(folder / "a.nc", 160, SECONDS[5 - 5 * longer :] + 1, attrs=second)
    assert paths(folder) == {120}
    assert paths(folder, radiometer=name) == paths(folder, prefer=[name]) == {160}
    assert next(iter(first.values())) in observed(folder).sources.skipped[str(folder / "a.nc")]


def test_twin_radars(folder):
    plant.radar(folder / "other.nc", -10.0, SECONDS + 1, attrs=B)
    for prefer, dbz in (([], -25), (["9f8e7d6c"], -10)):
        ((radar,),) = observed(folder, {"instruments": {"prefer": prefer}}).radars
        assert (radar.sizes["time"], radar.reflectivity.max()) == approx((300, 10 ** (dbz / 10)))


@pytest.mark.parametrize(
    ("early", "late", "expected"),
    [
        ({}, A, {120, 160}),
        ({"serial_number": "G5-01"}, A | {"serial_number": "G5-01"}, {120, 160}),
        ({}, {"serial_number": "G5-01"}, {120, 160}),
        ({"serial_number": "G5-01"}, {"serial_number": "G5-02"}, {120, 160}),
        (A, B, {120}),
    ],
)
def test_files_that_carry_a_record_on_are_one_instruments(folder, early, late, expected):
    plant.radiometer(folder / "early.nc", 120, SECONDS[:160], attrs=early)
    plant.radiometer(folder / "late.nc", 160, SECONDS[150:], attrs=late)
    assert paths(folder) == expected
    if late.get("instrument_pid") == A["instrument_pid"]:
        assert paths(folder, radiometer="0a1b2c3d") == expected


def test_a_twin_without_a_pid_is_still_a_twin(folder):
    plant.radiometer(folder / "a.nc", 120, attrs=A)
    plant.radiometer(folder / "b.nc", 160, SECONDS + 1)
    assert paths(folder) == {120}


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ("Lufft CHM15k", "Lufft CHM15kx"),
        ("Vaisala CL61d", "Vaisala CL51"),
        ("Vaisala CL31", "CS135"),
    ],
)
@pytest.mark.parametrize(("lacks", "is_used"), [(5, True), (100, False)])
def test_lidars_go_by_merit_unless_much_is_missing(folder, better, worse, lacks, is_used):
    plant.lidar(folder / "1.nc", 1e-6, GATES, attrs={"source": worse})
    plant.lidar(folder / "2.nc", 1e-6, GATES, SECONDS[lacks:], attrs={"source": better})
    assert observed(folder).ceilometer[0].instrument == (better if is_used else worse)


def test_a_gauge_completes_a_station(folder):
    def rain(rate, times):
        return {"rainfall_rate": (("time",), np.full(times.size, rate), "mm h-1")}

    plant.station(folder / "station.nc", 280, extra=rain(1.0, SECONDS))
    gauge = plant.station(
        folder / "gauge.nc", np.nan, SECONDS[:150], extra=rain(3.0, SECONDS[:150])
    )
    described, _ = describe_files(files_in(folder))
    described[str(gauge)] = described[str(gauge)].model_copy(
        update={"format": "cloudnet-rain-gauge"}
    )
    day = read_day(Sources(described, described[str(gauge)].days[0]), Site())
    halves = Axes(day.date, np.array([0.0, 300, 600]), np.array([0.0, 40]), 0)
    assert halves.average(*series(day.weather, "rain_rate")) == approx([3, 1])
    assert np.unique(series(day.weather, "air_temperature")[1]).tolist() == [280]
    assert not day.sources.skipped
