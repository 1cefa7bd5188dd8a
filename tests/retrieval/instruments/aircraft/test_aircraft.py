"""Aircraft readers: the real files, then planted ones for what those do not show."""

import codecs

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument
from retrieval.instruments import describe_file
from tests import flying as fly

CDP = "IMPACTS_CM_CDP_20_02_05_18_14_00.conc.cdp.1Hz"
REFUSED = {
    "1001.na": "no droplet spectra or aircraft position.*Ascent Rate",
    "1001a.na": "independent variable, 'Pressure .hPa.', is not a time",
    "2110.na": "file format index 2110",
    "AceEnaAMS_G1_20170630_R0.ict": "no droplet spectra or aircraft position.*Org",
    "test.ffi1001": "no droplet spectra or aircraft position.*OH_pptv",
    CDP: "all 26791 hold only the time, and none of the 54 variables",
}
READ = {
    "CSET-HOLODEC-H2H_GV_20150707.alpha.csv": ("badc-csv", "2015-07-07T16:32:24"),
    "IDEAS-4rf02-expected.nc": ("ncar-raf", "2013-09-26T18:41:13"),
    "IMPACTS_MetNav_P3B_20220128_R0.ict": ("icartt", "2022-01-28T16:12:24"),
}
HEADINGS = [f"{a}-{b} µm diameter (cm⁻³)" for a, b in zip(fly.EDGES, fly.EDGES[1:], strict=False)]
CSV = (
    f"time,lat (deg),lon (deg),alt (ft),{','.join(HEADINGS)}\n"
    "2022-05-17T00:01:00Z,50.5,-8.25,1000,0,60.5,40,0,0,0\n"
    "2022-05-17T02:01:01+02:00,50.5,-8.25,1000,0,60.5,40,0,0,0\n"
)


def test_every_real_file_has_a_test(samples):
    assert {path.name for path in (samples / "aircraft").iterdir()} == {*REFUSED, *READ}


@pytest.mark.parametrize("name", REFUSED)
def test_real_file_is_refused_with_its_cause(samples, name):
    with pytest.raises(InputError, match=f"{name}: .*{REFUSED[name]}"):
        open_instrument(samples / "aircraft" / name)


@pytest.mark.parametrize("name", READ)
def test_real_file_is_read(samples, name):
    flight = open_instrument(samples / "aircraft" / name)
    assert (flight.format, str(flight.time.values[0])[:19]) == READ[name]
    assert flight.kind == "aircraft"


def test_real_navigation_takes_the_gps_altitude(samples):
    first = open_instrument(samples / "aircraft/IMPACTS_MetNav_P3B_20220128_R0.ict").isel(time=0)
    assert [first.latitude, first.longitude, first.altitude] == approx(
        [37.927248, -75.47074, -24.7]
    )


def test_real_raf_probes(samples):
    flight = open_instrument(samples / "aircraft/IDEAS-4rf02-expected.nc")
    assert flight.sizes == {"time": 45, "bin": 30, "large_bin": 61}
    assert (flight.lower_diameter[0], flight.upper_diameter[-1]) == approx((2, 50))
    assert flight.large_lower_diameter[0] == approx(62.5)  # FirstBin is 3
    assert flight.altitude.values == approx(1718.7, abs=0.1)


def test_real_cdp_header_with_planted_rows(samples, tmp_path):
    header = (samples / "aircraft" / CDP).read_text().splitlines()[:72]
    row = " ".join(map(str, [*range(30), *[0] * 24]))
    rows = [f"86399 {row}", "86400", f"86401 {row}", "86402" + " 999999.9999" * 54]
    (tmp_path / "cdp").write_text("\n".join(header + rows))
    flight = open_instrument(tmp_path / "cdp")
    assert flight.concentration[1].values == approx(np.arange(30))
    assert np.isnan(flight.concentration[2]).all()
    assert (flight.lower_diameter[12], flight.upper_diameter[12]) == approx((14, 16))
    assert [str(day) for day in describe_file(tmp_path / "cdp").days] == [
        "2020-02-05",
        "2020-02-06",
    ]


@pytest.mark.parametrize("unused", [0, 1])
def test_raf_bins_with_and_without_the_legacy_bin(tmp_path, unused):
    with netCDF4.Dataset(tmp_path / "raf.nc", "w") as file:
        file.Conventions = "NCAR-RAF/nimbus"
        for name, size in (("Time", 2), ("sps2", 2), ("Vector", 6 + unused)):
            file.createDimension(name, size)
        file.createVariable("Time", "i4", "Time")[:] = [60, 61]
        file["Time"].units = "seconds since 2022-05-17 00:00:00 +0000"
        probe = file.createVariable("CS100_LWI", "f4", ("Time", "sps2", "Vector"))
        probe[:] = np.array([99] * unused + [1, 2, 3, 4, 5, 6]) * np.array([[500], [1500]])
        probe.setncatts({"units": "#/L", "CellSizes": fly.EDGES, "CellSizeUnits": "micrometers"})
        probe.setncatts({"FirstBin": 1 + unused, "LastBin": 5 + unused})
    flight = open_instrument(tmp_path / "raf.nc")
    assert flight.concentration[0].values == approx([2, 3, 4, 5, 6])
    assert flight.lower_diameter.values == approx([8, 12, 16, 20, 28])


@pytest.mark.parametrize(
    "columns",
    [
        fly.bins(),
        fly.bins(edges=np.array(fly.EDGES) / 2, size="radius"),
        fly.bins([0, 6e4, 4e4, 0, 0, 0], units="per litre"),
        fly.bins([0, 6e7, 4e7, 0, 0, 0], units="m^-3"),
        fly.bins([0, 15, 10, 0, 0, 0], units="cm-3 um-1"),
        fly.bins([0, 15e12, 10e12, 0, 0, 0], units="#/m4"),
        fly.bins([0, 30, 20, 0, 0, 0], np.array(fly.EDGES) / 2, "#/cm3/um", "radius"),
        fly.bins([0, 340.732, 320.157, 0, 0, 0], size="diameter dN/dlogD"),
        fly.bins([-8888, 60, 40, 0, 0, 0]),
    ],
)
def test_one_spectrum_said_in_many_ways(tmp_path, columns):
    flight = open_instrument(fly.icartt(tmp_path / "x", [60, 61], columns))
    assert flight.concentration[0].values == approx(fly.SPECTRUM, rel=1e-5)
    assert flight.upper_diameter.values == approx(fly.EDGES[1:])


def test_what_is_left_out_is_said(tmp_path):
    aerosol = fly.bins([5, 5, 5], [0.1, 0.3, 1, 3], name="PCASP") | fly.position(900)
    flight = open_instrument(fly.icartt(tmp_path / "x", [1, 2, 2], aerosol))
    assert "concentration" not in flight
    assert "PCASP_0 to PCASP_2 were left out" in flight.notes
    assert "1 rows with a repeated time" in flight.notes


def test_scale_factors_fills_and_flags(tmp_path):
    place = fly.position([9000, -9999, -8888, -7777])
    flight = open_instrument(fly.icartt(tmp_path / "x", [1, 2, 3, 4], place, [1, 1, 0.1]))
    assert flight.altitude.values == approx([900, np.nan, np.nan, np.nan], nan_ok=True)


def test_what_a_file_leaves_unsaid_is_asked_for_and_then_mapped(tmp_path):
    columns = {f"n{index}, none": value * 1000 for index, value in enumerate(fly.SPECTRUM)}
    path = fly.icartt(tmp_path / "x", [1, 2], columns | {"Y, deg": 50, "X, deg": 8, "Z, ?": 100})
    with pytest.raises(InputError, match=r"\[aircraft.droplets\]: columns = "):
        open_instrument(path)
    droplets = {"columns": "N*", "edges": [edge / 2 for edge in fly.EDGES], "edge_units": "um"}
    with pytest.raises(InputError, match=r'\[aircraft.droplets\]: size = "diameter".*; units = '):
        open_instrument(path, {"aircraft": {"droplets": droplets}})
    aircraft = {"droplets": droplets | {"size": "radius", "units": "L-1"}}
    aircraft |= {"latitude": "Y", "longitude": "X", "altitude": "Z"}
    assert '[aircraft.units]: "Z" = "m"' in open_instrument(path, {"aircraft": aircraft}).notes
    flight = open_instrument(path, {"aircraft": aircraft | {"units": {"Z": "ft"}}})
    assert flight.concentration[0].values == approx(fly.SPECTRUM)
    assert (flight.upper_diameter[-1], flight.altitude[0]) == approx((52, 30.48))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (fly.bins(size=""), r'columns = "CDP_\[0-9\]\*"; size = '),
        (fly.bins(units="furlongs"), "'furlongs', are not understood"),
        (fly.bins(size="diameter normalized"), "normalised = "),
        (fly.bins(size="diameter at STP"), "standard temperature"),
        (fly.bins([0, 6e7, 4e7, 0, 0, 0]), "check its units"),
        (fly.bins(edges=[*fly.EDGES[:-1], 999_999]), "reach 999999 um"),
        ({"Lat, deg": 50, "Lon, deg": 8, "Pressure_Altitude, m": 900}, 'altitude = "<its column>"'),
    ],
)
def test_nothing_is_guessed(tmp_path, columns, cause):
    with pytest.raises(InputError, match=cause):
        open_instrument(fly.icartt(tmp_path / "x", [1, 2], columns))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("23, 1001", "22, 1001", "counts are wrong: line 1 says 22 lines, but .* add up to 23"),
        ("seconds\n6\n", "seconds\n5\n", "counts are wrong: line 11 should hold a scale factor"),
        ("\n0\n3\n", "\n0\n300\n", "counts are wrong"),
        ("\n1,0,60,40,0,0,0", "\n1,0,60,40", "line 24 is too short: it has 4 values, not 7"),
        ("\n2,0,60,", "\n2,0,6o,", "line 25 has '6o', which is not a number"),
    ],
)
def test_damaged_icartt(tmp_path, old, new, cause):
    path = fly.icartt(tmp_path / "bad.ict", [1, 2], fly.bins())
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"bad.ict: .*{cause}"):
        open_instrument(path)


def test_nasa_ames_records_may_run_over_lines(tmp_path):
    header = "17 1001\nDoe\nOrg\nGPS\nTest\n1 1\n2022 5 17 2022 5 17\n1\nUT (s)\n3\n1 1 0.1\n"
    header += "99 999 99999\nLatitude (deg N)\nLongitude (deg W)\nHeight above MSL (m)\n0\n0\n"
    (tmp_path / "x").write_text(header + "60 50 8\n9000\n61 50 8\n99999\n")
    flight = open_instrument(tmp_path / "x")
    assert (flight.format, flight.longitude[0]) == ("nasa-ames", -8)
    assert flight.altitude.values == approx([900, np.nan], nan_ok=True)
    (tmp_path / "x").write_text(header + "60 50\n61 50\n")
    with pytest.raises(InputError, match="line 18 is too short"):
        open_instrument(tmp_path / "x")


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        codecs.BOM_UTF8 + CSV.replace("\n", "\r\n").encode(),
        CSV.encode("utf-16"),
        CSV.encode("utf-16-be"),
        CSV.replace("⁻³", "-3").encode("cp1252"),
        CSV.replace(",", ";").replace(".", ",").encode(),
        CSV.replace(",", "\t").encode(),
        CSV.replace("2022-05-17T", "17.05.2022 ").encode(),
        CSV.replace("\n", "\nUTC" + ",-" * 9 + "\n", 1).encode(),
        CSV.replace("time", "time (seconds since 2022-05-17 00:01:00)")
        .replace("2022-05-17T00:01:00Z", "0")
        .replace("2022-05-17T02:01:01+02:00", "1")
        .encode(),
        f"Flight 7, time in UTC\n\n{CSV}\n,,,\n".encode(),
        CSV.replace("µ", "u").upper().encode(),
        CSV.replace(" (ft)", "").replace("\n", "\n,-,-,ft,1/cm3,-,-,-,-,-\n", 1).encode(),
    ],
)
def test_csv_however_it_was_saved(tmp_path, content):
    (tmp_path / "x").write_bytes(content)
    last = open_instrument(tmp_path / "x").isel(time=1)
    assert last.time == np.datetime64("2022-05-17T00:01:01")
    assert [last.latitude, last.longitude, last.altitude] == approx([50.5, -8.25, 304.8])
    assert last.concentration.values == approx([0, 60.5, 40, 0, 0, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("2022-05-17T00", "05/06/2022 00"), "line 2 has the time '05/06/2022"),
        (CSV.replace("time", "time (local)"), "gives no UTC date"),
        (CSV.replace(",", ";").replace(";40;", ";1,040;"), "thousands separator"),
        (CSV.replace("60.5", "60,5"), "line 2 is too long"),
    ],
)
def test_ambiguous_csv_is_refused(tmp_path, text, cause):
    (tmp_path / "x").write_text(text)
    with pytest.raises(InputError, match=cause):
        open_instrument(tmp_path / "x")
