import datetime as dt
import json
from argparse import Namespace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from flows.cli import inspect
from retrieval import open_instrument
from retrieval.errors import FileError
from retrieval.instruments import describe_file

HEAD = "solar_zenith,view_zenith,relative_azimuth,r063,r215"
PLAIN = f"{HEAD}\n60,7.2,0,0.55,0.28\n30,10,200,0.71,0.32\n"
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p.csv").write_bytes(text.encode(encoding))
        return open_instrument(tmp_path / "p.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Clouds, with r063 and r215\n\n" + PLAIN.upper(), "utf-8"),
        ("# " + PLAIN.replace(",", " "), "utf-8"),
        (PLAIN.replace("r215\n", "r215\ndeg,deg,°,1,-\n"), "utf-8"),
        (PLAIN.replace("r215\n", "r215\n,-,-,-,-\n"), "utf-8"),
        (PLAIN.replace("\n30", f"\n\n# second file\n{HEAD}\n30"), "utf-8"),
    ],
)
def test_as_people_save_it(read, text, encoding):
    found = read(text, encoding)
    assert (found.format, found.kind, found.r063.dims) == ("pixel-csv", "satellite", ("pixel",))
    assert_allclose(found.r063, [0.55, 0.71], rtol=1e-6)
    assert_array_equal(found.relative_azimuth, [0, 160])
    assert found.r375.isnull().all() and "surface_albedo" not in found and "time" not in found


def test_every_row_keeps_its_place(read):
    cells = ["", "nan", "-999", "-9999", "65535", "9.97e36", "65533", "65529", "-0.1", "1.7"]
    rows = "".join(f"50,5,-30,{cell},0.3\n" for cell in cells)
    found = read(f"{HEAD}\n,,,,\n#N/A,5,30,0.5,0.3\n{rows}")
    assert_allclose(found.r063, [NAN, 0.5, *[NAN] * 8, -0.1, 1.7], rtol=1e-6)
    assert np.flatnonzero(found.saturated).tolist() == [8, 9]
    assert_array_equal(found.relative_azimuth, [NAN, *[30] * 11])


def test_long_table_with_times(read, tmp_path):
    stamps = ["2024-06-02T01:00:00+02:00", "", "2024-05-30 10:00"] * 1500
    rows = "".join(f"{stamp},{i / 100},5,30,0.5,0.3\n" for i, stamp in enumerate(stamps))
    found = read(f"time,{HEAD}\n{rows}")
    assert_allclose(found.solar_zenith, np.arange(4500) / 100, rtol=1e-6)
    expected = np.array(["2024-06-01T23:00", "NaT", "2024-05-30T10:00"], "M8[ns]")
    assert_array_equal(found.time, np.tile(expected, 1500))
    assert describe_file(tmp_path / "p.csv").days == (dt.date(2024, 5, 30), dt.date(2024, 6, 1))


def test_stated_units(read):
    found = read("solar_zenith (rad),view_zenith,relative_azimuth,r063 [%],r215\n1,5,9,55,0.3")
    assert_allclose([found.solar_zenith, found.r063], [[57.29578], [0.55]], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("r063", "r064"), "no column r063"),
        (PLAIN.replace("view_", "v"), "no column view_zenith"),
        (PLAIN.replace("r215", "x"), "one of the columns r124"),
        (PLAIN.replace("r215", "r215,R215"), "more than one column r215"),
        (PLAIN.replace("r215", "r215 (sr-1)"), "r215 has units 'sr-1'"),
        (PLAIN.replace("0.71", "cloud"), "r063: line 3 has 'cloud'"),
        (PLAIN[:-7], "line 3 is too short"),
        (HEAD, "no rows"),
        (PLAIN.replace(",0.", ","), "looks like percent"),
        (f"{HEAD}\n1.05,0.12,3.1,0.5,0.3", "radians"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(FileError, match=rf"p\.csv: .*{cause}"):
        read(text)


def test_netcdf(tmp_path):
    image = np.array([[0.1, 0.2, 0.3], [0.4, -999, 0.6]])
    time = np.array(["2024-06-01T10:00", "2024-06-01T10:01", "2024-06-01T10:02"], "M8[ns]")
    table = xr.Dataset(
        {
            "r063": (("y", "time"), image),
            "r375": (("time", "y"), [[1, 4], [2, 5], [3, 6]], {"units": "%"}),
            "solar_zenith": ((), np.pi / 3, {"units": "radian"}),
            "view_zenith": ("y", [10, 20]),
            "relative_azimuth": 270,
        },
        {"time": time},
    )
    table.to_netcdf(tmp_path / "p.nc")
    found = open_instrument(tmp_path / "p.nc")
    assert found.format == "pixel-netcdf"
    assert_allclose(found.r063, [0.1, 0.2, 0.3, 0.4, NAN, 0.6], rtol=1e-6)
    assert_allclose(found.r375, [0.01, 0.02, 0.03, 0.04, 0.05, 0.06], rtol=1e-6)
    assert_allclose(found.solar_zenith, [60] * 6, rtol=1e-6)
    assert_array_equal(found.view_zenith, [10, 10, 10, 20, 20, 20])
    assert_array_equal(found.time, np.tile(time, 2))
    table.assign(r124=("other", [0.1, 0.2])).to_netcdf(tmp_path / "q.nc")
    with pytest.raises(FileError, match=r"r124 has shape \(2,\), but r063 has \(2, 3\)"):
        open_instrument(tmp_path / "q.nc")


def test_a_table_without_times(read, tmp_path, capsys):
    read(PLAIN)
    assert describe_file(tmp_path / "p.csv").days == (dt.date(1970, 1, 1),)
    assert inspect.run(Namespace(files=[str(tmp_path / "p.csv")], json=True)) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert (report["kind"], report["start"], report["end"]) == ("satellite", None, None)
