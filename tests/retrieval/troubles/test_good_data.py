"""Good data is not thrown away, and what is dropped is reported."""

import bz2
import gzip
import json

import netCDF4
import numpy as np
import pytest
from pytest import approx

from cloudwater import InputError, open_instrument, retrieve_day
from retrieval.decoding import limits, text
from tests import arm_files as arm
from tests import planting as plant
from tests.planting import GATES, PROFILES, SECONDS, flag, slab

T = ("time",)
CLOUD = plant.LognormalCloud([(800, 1200)], gradient=0.0015, number=300)  # 120 g m-2
DBZ = np.linspace(-45, 20, GATES.size).round(2)


def packed(path, **attrs):
    """The last gate holds 320 dBZ, which only the valid range rules out."""
    plant.radar(path, -20.0)
    with netCDF4.Dataset(path, "a") as file:
        file.renameVariable("Zh", "spare")
        variable = file.createVariable("Zh", "i2", PROFILES)
        variable.set_auto_maskandscale(False)
        variable.setncatts({"units": "dBZ", "scale_factor": 0.01} | attrs)
        variable[:] = np.tile(np.append(np.round(DBZ[:-1] * 100), 32_000), (SECONDS.size, 1))
    return path


@pytest.mark.parametrize(
    "attrs",
    [
        {"valid_range": np.int16([-6000, 3000])},
        {"valid_range": np.float32([-6000, 3000])},
        {"valid_range": np.float32([-60, 30])},
        {"valid_range": np.int16([-60, 30])},
        {"valid_min": -60.0, "valid_max": 30.0},
        {"valid_max": np.int16(3000)},
    ],
)
def test_a_valid_range_may_be_packed_or_not(tmp_path, attrs):
    read = arm.dbz_of(open_instrument(packed(tmp_path / "r.nc", **attrs)))
    assert read[0, :-1] == approx(DBZ[:-1], abs=1e-3) and np.isnan(read[:, -1]).all()


def test_a_variable_that_is_wholly_masked_is_reported_with_the_reason(tmp_path):
    path = plant.radar(
        tmp_path / "r.nc",
        slab(600, 900, -25.0),
        extra={"ldr": (PROFILES, arm.profiles(np.nan), "dB")},
    )
    plant.edit(path, "v", valid_range=[5.0, 9.0])
    product = retrieve_day(path)
    notes = json.loads(product.input_notes)[str(path)]
    assert "v lies wholly outside its own valid range" in notes
    assert "ldr holds only fill values" in notes
    assert flag(product, "input_dropped").all()
    plant.edit(path, "Zh", valid_range=[0.0, 9.0])
    with pytest.raises(InputError, match=r"r\.nc: Zh lies wholly outside its own valid range"):
        retrieve_day(path)


@pytest.mark.parametrize(
    ("calendar", "epoch", "days"),
    [
        ("noleap", "2000-01-01", 22 * 365 + 136),
        ("365_day", "0000-01-01", 2022 * 365 + 136),
        ("all_leap", "2000-01-01", 22 * 366 + 137),
        ("360_day", "2000-01-01", 22 * 360 + 136),
        ("julian", "2022-05-01", 3),  # 13 days behind
        ("proleptic_gregorian", "0001-01-01", 738_291),
        ("Gregorian", "0001-01-01", 738_293),  # which is Julian before 1582
    ],
)
def test_calendars(tmp_path, calendar, epoch, days):
    path = plant.model(tmp_path / "model.nc")
    plant.edit(
        path, "time", 24 * days + np.arange(25), units=f"hours since {epoch}", calendar=calendar
    )
    assert open_instrument(path).time[6] == np.datetime64("2022-05-17T06:00")


@pytest.mark.parametrize("calendar", ["none", "tai", "martian"])
def test_other_calendars_are_refused_by_name(tmp_path, calendar):
    path = plant.edit(plant.model(tmp_path / "model.nc"), "time", calendar=calendar)
    with pytest.raises(InputError, match=rf"model\.nc: time has the calendar '{calendar}'"):
        open_instrument(path)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_packed_files_are_read_like_plain_ones(tmp_path, pack, monkeypatch):
    CLOUD.write(tmp_path / "plain", without=["radiometer"])
    rows = (f"{plant.DATE}T00:{minute:02}:00,120" for minute in range(11))
    (tmp_path / "plain/mwr.csv").write_text("\n".join(["time,lwp (g m-2)", *rows]))
    for path in (tmp_path / "plain").iterdir():
        (tmp_path / path.name).write_bytes(pack(path.read_bytes()))
    files = [path for path in tmp_path.iterdir() if path.is_file()]
    assert retrieve_day(files).equals(retrieve_day(tmp_path / "plain"))

    whole = (tmp_path / "radar.nc").read_bytes()
    for content, cause in (
        (whole[:-20], "cut off"),
        (whole[:30] + bytes(50) + whole[80:], "damaged|cut off"),
        (pack(whole), "archive inside"),
        (pack((tmp_path / "plain/radar.nc").read_bytes()[:9000]), "cut off"),
    ):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(InputError, match=rf"^{tmp_path}/bad: .*({cause})"):
            open_instrument(tmp_path / "bad")
    monkeypatch.setattr(limits, "LARGEST_FILE", 50_000)
    monkeypatch.setattr(text, "LARGEST_TEXT", 200)
    for name in ("radar.nc", "mwr.csv"):
        with pytest.raises(InputError, match=f"{name}: it unpacks to over the limit"):
            open_instrument(tmp_path / name)


@pytest.mark.parametrize(
    ("rate", "dbz", "speed", "is_rain"),
    [
        (0.01, slab(800, 1200, -22.0), 0, False),
        (0.1, slab(0, 400, -22.0), 0, False),  # fog
        (0.01, slab(0, 1200, -5.0), 2, True),
        (1.0, slab(800, 1200, -22.0), 0, True),
    ],
)
def test_a_trace_needs_falling_echo_near_the_ground(tmp_path, rate, dbz, speed, is_rain):
    extra = {"rainfall_rate": (T, rate / 3.6e6 + 0 * SECONDS, "m s-1")}
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, velocity=-speed, extra=extra))
    assert (flag(product, "rain") == is_rain).all()
    assert (flag(product, "rain_sensor_doubted") != is_rain).all()


@pytest.mark.parametrize(
    ("rows", "shift"),
    [
        ([100, 101, 200], -21.4 * 365),
        ([0], -21.4 * 365),
        ([299], 1),
        ([150], 0.3),
        (range(100, 125), 2),
        (range(60), -21.4 * 365),
        ([5, 6], -52.4 * 365),
    ],
)
def test_stray_time_stamps_are_dropped_with_a_note(tmp_path, rows, shift):
    seconds = SECONDS.copy()
    seconds[list(rows)] += shift * 86_400
    path = plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), seconds)
    product = retrieve_day(path)
    assert product.date == plant.DATE and product.sizes["time"] <= 30
    assert f"{len(rows)} of its 300 time stamps" in product.input_notes
    assert flag(product, "input_dropped").all()


def test_stray_stamps_in_other_formats(tmp_path):
    seconds = np.where(np.arange(300) == 40, -6e8, SECONDS)
    lines = [f"{'2001-01-01' if m == 4 else plant.DATE}T00:{m:02}:00,80" for m in range(30)]
    (tmp_path / "mwr.csv").write_text("\n".join(["time,lwp (g m-2)", *lines]))
    kazr = arm.kazr(tmp_path / "kazr.nc", slab(600, 900, -25.0), seconds=seconds)
    for read in map(open_instrument, (kazr, tmp_path / "mwr.csv")):
        assert read.time[0] >= np.datetime64(plant.DATE) and "far from the others" in read.notes


@pytest.mark.parametrize(
    "seconds",
    [
        np.arange(85_000.0, 86_410, 2),  # five samples after midnight
        np.r_[SECONDS, 86_400 + SECONDS[:20]],
        np.r_[SECONDS[:50], 86_400 + SECONDS, 9 * 86_400 + SECONDS[:50]],
    ],
)
def test_a_file_that_spans_days_gives_them_all(tmp_path, seconds):
    read = open_instrument(plant.radar(tmp_path / "r.nc", slab(600, 900, -25.0), seconds))
    assert read.sizes["time"] == seconds.size and not read.notes
