"""Whatever has happened to a text file, reading it gives a result or an InputError, quickly."""

import contextlib
import os
import random
import re
import time
import tracemalloc

import pytest

from retrieval import InputError, open_instrument
from retrieval.instruments import describe_file
from retrieval.settings.file import load_site
from tests import flying as fly

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = range(int(os.environ.get("CLOUDWATER_SEEDS", 200)))
BINS = ",".join(f"{a}-{a + 5} um diameter (cm-3)" for a in range(3, 33, 5))
VALID = {
    "csv-radiometer": "Simulated, altitude: 20 m\ndate;time (UTC+2);lwp;iwv_mm;rain;cbh (m asl)\n"
    ";;g/m2;;;\n13.06.2024;09:30:00;50,5;20;0;800\n13.06.2024;09:30:10;60;21,5;1;\n",
    "csv-cloud-base": "time (seconds since 2024-06-13 00:00:00),cbh1_m,cbh2_m,lat,lon,alt\n"
    "10,800,1500,50,8,90\n20,,,50,8,90\n30,820,-1,50,8,90\n",
    "csv-cloud-base parts": "year,month,day,hour,minute,cbh (km)\n2024,6,13,9,30,0.8\n"
    "2024,6,13,9,31,0.9\n",
    "csv-sounding": "time,lat,lon,height_m,temp_C,pres_hPa,dew point (C),wspd (kt),wdir (deg)\n"
    + "".join(
        f"6/13/2024 {hour}:0{n} PM,50,8,{100 + 400 * n},{20 - 3 * n},{1000 - 45 * n},5,10,270\n"
        for hour in (1, 7)
        for n in range(4)
    ),
    "csv-sounding title": "Launch: 13 Jun 2024 11:30 UTC\nalt (m),T (K),p (hPa),rh (%)\n"
    "100,293,1000,70\n1000,287,900,80\n2000,280,797,50\n",
    "csv": f"time,lat (deg),lon (deg),alt (ft),{BINS}\n"
    "2022-05-17T00:01:00Z,50.5,-8.25,1000,0,60.5,40,0,0,0\n"
    "2022-05-17T02:01:01+02:00,50.5,-8.25,1000,0,60.5,40,0,0,0\n",
    "pixel-csv": "time,solar_zenith (deg),view_zenith,relative_azimuth,r063,r215,lat,lon\n"
    "2024-06-01 10:00,60,7.2,0,0.55,0.28,50,8\n2024-06-01 10:00,30,10,200,0.71,0.32,50,8\n",
    "nasa-ames": "17 1001\nDoe\nOrg\nGPS\nTest\n1 1\n2022 5 17 2022 5 17\n1\nUT (s)\n3\n1 1 0.1\n"
    "99 999 99999\nLatitude (deg N)\nLongitude (deg W)\nHeight above MSL (m)\n0\n0\n"
    "60 50 8 9000\n61 50 8 99999\n",
    "badc-csv": "Conventions,G,BADC-CSV,1\ntitle,G,Probe\n"
    "long_name,t,time,seconds since 2022-05-17 00:00:00\nlong_name,n,droplets,cm-3\n"
    "CellSizes,n,4,8,12,16,20,28\nCellSizeUnits,n,um\nCellSizeNote,n,diameter\n"
    "scale_factor,n,2\nadd_offset,n,0\nvalid_range,n,0,900\n"
    "data\nt,n,n,n,n,n\n1,0,30,20,0,0\n2,0,30,20,0,0\nend data\n",
    "icartt": None,
}
SITE = """name = "x"
air_mass = "marine"
latitude = 50.5
longitude = 8
input = "~/raw"
store = "s3://bucket/x"
[schedule]
cron = "30 1,7 * * 1-5"
[grid]
time_step = 20
[tables]
date_order = "day_first"
units = { lwp = "g m-2" }
[aircraft.droplets]
edges = [2, 3, 4]
[satellite]
weights = 3
tables = "a.nc"
[[calibration]]
radar = "ka"
start = 2024-03-01T00:00:00+02:00
end = "2024-03-10"
"""
ODD = [
    *[
        "",
        '""',
        '"',
        "0",
        "-0",
        "-1",
        "1",
        "13",
        "0001",
        "9999",
        "99999999999",
        "9" * 30,
        "9" * 5000,
    ],
    *["1e308", "-1e308", "1e29", "-1e29", "1e999", "1e-320", "nan", "inf", "-inf", "0x10", "1_0"],
    *[
        "\0",
        "\u0663",
        "\u00b2",
        "\u2460",
        "\u1369",
        "\U0001d7d8",
        "\u0130",
        "\u2028",
        "\x0c",
        "\x85",
    ],
    *["(", "[", "]", "[]", "{}", "#", ":", ",", ";", "\t", " ", "%", "~", "\\", "true", "since"],
    *["0001-01-01", "9999-12-31", "24:00", "+99:99", "time", "date", "hour", "data", "end data"],
]


def mutated(text, seed):
    chance = random.Random(seed)
    content = text.encode()
    for _ in range(chance.choice([1, 1, 2, 4])):
        at, way = chance.randrange(len(content) + 1), chance.randrange(10)
        lines = content.split(b"\n")
        line, odd = chance.randrange(len(lines)), chance.choice(ODD).encode()
        if way == 0:
            content = content[:at] + chance.randbytes(1) + content[at + 1 :]
        elif way == 1:
            content = content[:at]
        elif way == 2:
            lines[line : line + 1] = lines[line : line + 1] * chance.choice([0, 2])
            content = b"\n".join(lines)
        elif way == 3:
            content = content[:at] + odd + content[at:]
        elif found := re.findall(rb"[^,;\n=]+" if way < 6 else rb"[\d.]+|[a-zA-Z]+", content):
            parts = content.split(old := chance.choice(found))
            if way % 2 and way > 4:  # everywhere, as in a whole column
                content = odd.join(parts)
            else:
                cut = chance.randrange(1, len(parts))
                content = old.join(parts[:cut]) + odd + old.join(parts[cut:])
    return content


def valid(name, tmp_path):
    columns = fly.bins() | fly.position(900) | {"Stop_UTC, s": 3}
    return VALID[name] or fly.icartt(tmp_path / "x", [1, 2], columns).read_text()


def read_or_refuse(readers, path, content, label):
    path.write_bytes(content)
    start = time.process_time()
    for read in readers:
        try:
            with contextlib.suppress(InputError):
                read(path)
        except Exception as error:
            error.add_note(f"{label}: {content[:2000]!r}")
            raise
    assert time.process_time() - start < 2, label


@pytest.mark.parametrize("name", VALID)
def test_mutated_tables(tmp_path, name):
    text, path = valid(name, tmp_path), tmp_path / "x"
    path.write_text(text)
    assert open_instrument(path).format == name.split()[0]
    for seed in SEEDS:
        read_or_refuse((describe_file, open_instrument), path, mutated(text, seed), seed)


def test_mutated_site_files(tmp_path):
    (tmp_path / "x").write_text(SITE)
    assert load_site(tmp_path / "x").air_mass == "marine"
    for seed in range(4 * len(SEEDS)):
        read_or_refuse((load_site,), tmp_path / "x", mutated(SITE, seed), seed)


@pytest.mark.parametrize("name", VALID)
def test_long_runs_cost_no_more_than_their_length(tmp_path, name):
    """A pattern that backtracks would take minutes over any of these."""
    text, chance = valid(name, tmp_path), random.Random(name)
    for run in ("1", " ", "(", "[", '"', "\r", "1,", "a ", "1-"):
        for at in chance.sample(range(len(text)), max(1, len(SEEDS) // 200)):
            content = (text[:at] + run * 40_000 + text[at:]).encode()
            read_or_refuse((open_instrument,), tmp_path / "x", content, (run, at))


@pytest.mark.parametrize("line", [0, 9, 15, 16])
def test_absurd_counts_in_a_header_allocate_nothing(tmp_path, line):
    lines = VALID["nasa-ames"].split("\n")
    lines[line] = re.sub(r"^\d+", "900000000", lines[line])
    (tmp_path / "x").write_text("\n".join(lines))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="counts are wrong"):
            open_instrument(tmp_path / "x")
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
