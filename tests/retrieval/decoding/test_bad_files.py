import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument
from tests import planting as plant

CLOUD = plant.slab(600, 900, -25.0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Notes on the site\n", "unknown format"),
        (b"time,lwp\n", "no rows"),
        (b"\x1f\x8b\x08" * 9, "gzip"),
        (b"CDF\x01\x00", "cut off"),
    ],
)
def test_what_is_not_a_netcdf_file(tmp_path, content, cause):
    (tmp_path / "x.nc").write_bytes(content)
    with pytest.raises(InputError, match=rf"x\.nc: .*{cause}"):
        open_instrument(tmp_path / "x.nc")


@pytest.mark.parametrize(
    "file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("kept", [0.001, 0.5, 0.99999])
def test_cut_off_file(tmp_path, file_format, kept):
    path = plant.radar(tmp_path / "radar.nc", CLOUD, file_format=file_format)
    assert open_instrument(path).sizes["time"] == plant.SECONDS.size
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"radar\.nc: the file is cut off"):
        open_instrument(path)


def test_foreign_netcdf_and_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"sea\.nc: unknown format"):
        open_instrument(plant.write(tmp_path / "sea.nc", {"salt": (("x",), [35], "1e-3")}))
    with pytest.raises(InputError, match=r"gone\.nc: .*No such file"):
        open_instrument(tmp_path / "gone.nc")


@pytest.mark.parametrize(
    ("units", "value"),
    [("g m-2", 80), ("g / m^2", 80), ("kg m-2", 0.08), ("mm", 0.08), ("cm", 0.008)],
)
def test_water_path_units(tmp_path, units, value):
    assert open_instrument(plant.radiometer(tmp_path / "m.nc", value, units=units)).lwp[
        0
    ] == approx(80)


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (None, "no units"),
        ("K", "do not convert"),
        ("1", "do not convert"),
        ("kg m-2", "typically 80000"),
    ],
)
def test_water_path_units_are_never_guessed(tmp_path, units, cause):
    with pytest.raises(InputError, match=rf"m\.nc: lwp .*{cause}"):
        open_instrument(plant.radiometer(tmp_path / "m.nc", 80, units=units))


def test_a_radar_outlives_its_own_bad_water_path(tmp_path):
    extra = {"lwp": (("time",), np.full(plant.SECONDS.size, 80), None)}
    radar = open_instrument(plant.radar(tmp_path / "r.nc", CLOUD, extra=extra))
    assert "lwp" not in radar
    assert "lwp has no units" in radar.notes


def test_decibels_labelled_as_linear(tmp_path):
    extra = {"Zh": (plant.PROFILES, np.tile(CLOUD, (plant.SECONDS.size, 1)), "mm6 m-3")}
    with pytest.raises(InputError, match="mostly negative"):
        open_instrument(plant.radar(tmp_path / "r.nc", CLOUD, extra=extra))


def test_range_in_kilometres_and_frequency_in_hertz(tmp_path):
    extra = {"range": (("range",), plant.GATES / 1000, "km"), "radar_frequency": ((), 94e9, "Hz")}
    radar = open_instrument(plant.radar(tmp_path / "r.nc", CLOUD, extra=extra))
    assert radar.range.values == approx(plant.GATES)
    assert radar.frequency == approx(94)


@pytest.mark.parametrize(
    ("units", "first"),
    [
        ("seconds since 2019-04-02 22:00:02 0:00", "2019-04-02T22:00:12"),
        ("seconds since 2019-04-02T22:00:02Z", "2019-04-02T22:00:12"),
        ("seconds since 2019-04-02 22:00:02 +02:00", "2019-04-02T20:00:12"),
        ("minutes since 2019-04-02 22:00 -0130", "2019-04-02T23:40:00"),
        ("seconds since 1.1.2001, 00:00:00", "2001-01-01T00:00:10"),
        ("Hours since 2019-4-2", "2019-04-02T10:00:00"),
    ],
)
def test_time_units(tmp_path, units, first):
    path = plant.radiometer(tmp_path / "m.nc", 80, [0], extra={"time": (("time",), [10], units)})
    assert open_instrument(path).time.values[0] == np.datetime64(first)


@pytest.mark.parametrize("units", ["hours", "seconds since launch", "s since 2019-02-30", None])
def test_time_without_a_start_is_refused(tmp_path, units):
    path = plant.radiometer(tmp_path / "m.nc", 80, [0], extra={"time": (("time",), [10], units)})
    with pytest.raises(InputError, match=r"m\.nc: time has units"):
        open_instrument(path)


def test_chm15k_offset_and_codes(tmp_path):
    path = plant.ceilometer(tmp_path / "c.nc", np.array([500, -1, -2]), np.arange(3.0), offset=70)
    ceilometer = open_instrument(path)
    np.testing.assert_array_equal(ceilometer.cloud_base[:, 0], [500, np.nan, np.nan])
    assert ceilometer.fault.values.tolist() == [False, False, True]
