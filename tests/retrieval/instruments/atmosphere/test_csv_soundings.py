"""Sounding tables, and a day whose radar has only tables beside it."""

import datetime as dt
import random

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from retrieval import open_instrument, retrieve_day
from retrieval.errors import FileError
from retrieval.instruments import describe_file
from tests import planting as plant

HEIGHTS = np.arange(0.0, 12_001, 100)
HEAD = "altitude (m),temperature_C,pressure_hPa,RH %"
LAUNCH = "Launch: 2024-06-13 11:30 UTC\n"
START = np.datetime64("2024-06-13T11:30:00")


def levels(site=0.0, datum=None):
    kelvin, pascal, _ = plant.Air(altitude=site).at(HEIGHTS)
    columns = HEIGHTS + (site if datum is None else datum), kelvin - 273.15, pascal / 100
    return [f"{z:g},{t:.4f},{p:.4f},70" for z, t, p in zip(*columns, strict=True)]


def table(rows, head=HEAD, title=LAUNCH):
    return title + "\n".join([head, *rows, ""])


def timed(rows, start=START, step=20):
    return [f"{start + step * index},{row}" for index, row in enumerate(rows)]


@pytest.fixture
def read(tmp_path):
    def read(text, **site):
        (tmp_path / "s.csv").write_text(text)
        return open_instrument(tmp_path / "s.csv", site)

    return read


def test_values_and_reach(read, tmp_path):
    found = read(table(levels(1500)))
    kelvin, pascal, vapour = plant.Air(altitude=1500).at(HEIGHTS)
    assert (found.format, found.altitude, found.notes) == ("csv-sounding", 1500, "")
    assert_array_equal(found.time, [START])
    assert_allclose(found.height[0], HEIGHTS)
    assert_allclose([found.temperature[0], found.pressure[0]], [kelvin, pascal], rtol=1e-6)
    humidity = 0.622 * vapour / (pascal - 0.378 * vapour)
    assert_allclose(found.specific_humidity[0, :60], humidity[:60], rtol=0.005)
    assert describe_file(tmp_path / "s.csv").days == (dt.date(2024, 6, 12), dt.date(2024, 6, 13))


ROWS = levels()
BOUNCING = [*ROWS[:30], ROWS[29], "2850,-1,722,20", ROWS[27], "2950,0,300,5", *ROWS[30:]]
DRIFTING = [f"{row},{50 + n / 500:.4f},8" for n, row in enumerate(ROWS)]


@pytest.mark.parametrize(
    "text",
    [
        table(ROWS[::-1]),
        table(random.Random(0).sample(ROWS, len(ROWS))),
        table(BOUNCING),
        table([*ROWS[:9], "850,-9999,910,70", *ROWS[9:]]),
        table(timed(BOUNCING + levels(datum=-30)[:50:-1]), f"time,{HEAD}", ""),
        table(timed(ROWS, step=0), f"launch_time,{HEAD}", ""),
        table(timed(DRIFTING), f"time,{HEAD},lat,lon", ""),
        table([f"{20 * n},{row}" for n, row in enumerate(ROWS)], f"time (s),{HEAD}"),
        table([f"00:{n // 3:02}:{n % 3}0,{row}" for n, row in enumerate(ROWS)], f"time,{HEAD}"),
        table(ROWS, "ALT,TDRY,PRES,RH\nm,degC,mb,%", "Sonde 7 at 1130Z 13 Jun 2024\n"),
        table(ROWS, title="Exported 2025-01-01 08:00\nDate,13.06.2024\nRelease,13:30 CEST\n"),
        table(ROWS, title="# 20240613_1130\n").replace(",", ";").replace(".", ","),
    ],
    ids=range(12),
)
def test_the_same_ascent(read, text):
    found, clean = read(text), read(table(ROWS))
    xr.testing.assert_equal(found, clean)
    assert found.altitude == 0


@pytest.mark.parametrize(
    "text",
    [
        table(timed(ROWS) + timed(ROWS[:31], START + 3600), f"time,{HEAD}", ""),
        table(timed(ROWS[:31], START + 3600, 0) + timed(ROWS, step=0), f"time,{HEAD}", ""),
        table(ROWS) + table(ROWS[:31], title=LAUNCH.replace("11:", "12:")),
        table(ROWS) + table(ROWS[:31], title="# " + LAUNCH.replace("11:", "12:")),
    ],
    ids=range(4),
)
def test_several_launches(read, text):
    found = read(text)
    assert_array_equal(found.time, [START, START + 3600])
    assert_array_equal(found.height.max("level"), [12_000, 3000])
    assert "ends 3000 m up" in found.notes


@pytest.mark.parametrize(
    ("heading", "datum", "altitude", "note"),
    [
        ("height (m AGL)", 0, None, ""),
        ("alt_m_agl", 0, None, ""),
        ("height_m_asl", 1500, 1500, ""),
        ("height (m)", 0, None, "height is taken as above the ground"),
        ("height (m)", 1500, 1500, "height is taken as above sea level"),
    ],
)
def test_heights_at_a_mountain_site(read, heading, datum, altitude, note):
    found = read(table(levels(1500, datum), HEAD.replace("altitude (m)", heading)))
    assert (found.attrs.get("altitude"), found.notes.split(",")[0]) == (altitude, note)
    assert_allclose(found.height[0], HEIGHTS)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("dew point (°C)", "10"),
        ("Td [K]", "283.15"),
        ("mixing ratio_g/kg", "7.73"),
        ("q (kg kg-1)", "0.00767"),
        ("rh (1)", "0.525"),
    ],
)
def test_humidity_and_wind(read, heading, cell):
    """At 20 C and 1000 hPa, 12.28 hPa of vapour has a dew point of 10 C."""
    head = f"height_km,temp (K),p (kPa),{heading},wind speed (kt),wind direction (deg)"
    found = read(table([f"0.1,293.15,100,{cell},10,270", f"1,288,90,{cell},10,0"], head))
    assert_allclose(found.specific_humidity[0, 0], 0.00767, rtol=0.003)
    winds = [found.eastward_wind[0], found.northward_wind[0]]
    assert_allclose(winds, [[5.144, 0], [0, -5.144]], atol=0.001)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(ROWS, title=""), "when the sonde was launched"),
        (table(ROWS, title="2024-06-13\n"), "no time of day"),
        (table(ROWS, title="2024-06-13 11:30 local\n"), "no known zone"),
        (table(ROWS, title="01/06/2024 11:30\n"), r"tables\.date_order"),
        (table(ROWS, "alt,temp,pres,rh"), r"alt has no units, temp has no .*tables\.units"),
        (table(ROWS).replace("_C", "_K"), "temperature_K is typically"),
        (table(ROWS).replace("_hPa", "_Pa"), "pressure_Pa never passes"),
        (table(ROWS).replace("(m)", "(ft)"), "altitude spans 3658 m"),
        (table(ROWS).replace(",70\n", ",0.7\n"), "RH % never passes 0.7%"),
        (table(ROWS).replace("RH %", "x"), "no rh, dew point"),
        (table(levels(1500, 0)), 'write "agl"'),
        (table(ROWS[:1]), "two levels"),
    ],
    ids=range(12),
)
def test_refusals(read, text, cause):
    with pytest.raises(FileError, match=rf"s\.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize("site", [0, 1500])
def test_tables_give_the_product_that_netcdf_gives(tmp_path, site):
    air = plant.Air(altitude=site)
    cloud = plant.LognormalCloud([(600, 1100)], air=air)
    expected = retrieve_day(sorted(cloud.write(tmp_path / "netcdf").iterdir()))
    folder = cloud.write(tmp_path / "csv", without=("radiometer", "ceilometer", "model"))
    clock = f"time (seconds since {plant.DATE})"
    for name, value in (("lwp_g_m2", cloud.lwp), ("cloud base (m)", 600)):
        rows = [f"{second},{value}" for second in plant.SECONDS]
        (folder / f"{name}.csv").write_text(table(rows, f"{clock},{name}", ""))
    kelvin, pascal, vapour = air.at(HEIGHTS)
    columns = np.array([HEIGHTS, kelvin, pascal, 0.622 * vapour / (pascal - 0.378 * vapour)])
    rows = [",".join(map(str, level)) for level in columns.T]
    # Launched on the evening before.
    text = table(rows, "height_m,T (K),p (Pa),q (1)", "16 May 2022 23:00\n")
    (folder / "sonde.csv").write_text(text)
    found = retrieve_day(sorted(folder.iterdir()))
    assert expected.lwc_radar_mwr.count() > 100
    for name in (name for name in expected.data_vars if expected[name].dtype.kind in "fiu"):
        assert_allclose(found[name], expected[name], rtol=1e-4, atol=1e-6, err_msg=name)
