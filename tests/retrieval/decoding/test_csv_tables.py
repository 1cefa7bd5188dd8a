"""Radiometer and cloud base tables, however they were saved."""

import datetime as dt
import time

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from retrieval import open_instrument
from retrieval.errors import FileError, UnknownFormatError
from retrieval.instruments import describe_file

NAN = np.nan
HEAD = "time,lwp (g m-2),iwv (kg m-2),rain flag\n"
ROWS = "2024-06-13T09:30:00Z,50.5,20.25,0\n2024-06-13T21:30:00Z,-9999,21,1\n"
PLAIN = HEAD + ROWS
TIMES = np.array(["2024-06-13T09:30", "2024-06-13T21:30"], "M8[ns]")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.fixture
def read(path):
    def read(text, encoding="utf-8", **site):
        path.write_bytes(text.encode(encoding))
        return open_instrument(path, site)

    return read


def test_radiometer(read):
    found = read(PLAIN)
    assert (found.format, found.kind, found.simulated) == ("csv-radiometer", "radiometer", 0)
    assert_array_equal(found.time, TIMES)
    assert_array_equal([found.lwp, found.vapour_path], [[50.5, NAN], [20.25, 21]])
    assert found.rain.values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN.replace("\n", "\r\n"), "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-16-be"),
        (PLAIN.replace("50.5", '"50,5"').replace("20.25", '"20,25"'), "utf-8"),
        (f"Jülich, time and LWP\n\n{PLAIN},,,\nMean,50.5,20.6,\nEnd of data\n", "cp1252"),
        (PLAIN.upper(), "utf-8"),
        ("Time,LWP [g/m²],PWV [mm],Rain\n" + ROWS, "cp1252"),
        ("timestamp,Liquid Water Path / g m⁻²,iwv_kg_m2,rain_flag\n" + ROWS, "utf-8"),
        ("time_utc lwp_g_m2 iwv_mm rain\n" + ROWS.replace(",", "  "), "utf-8"),
        ("time,lwp,iwv,rain\nUTC,g/m^2,kg/m^2,1\n" + ROWS, "utf-8"),
        (PLAIN.replace(",0\n", ",no\n").replace(",1\n", ",TRUE\n"), "utf-8"),
        (PLAIN.replace("-9999", ""), "utf-8"),
        (PLAIN.replace("-9999", "9.97e36"), "utf-8"),
        (PLAIN.replace("(g m-2)", "(mm)").replace("50.5", "0.0505"), "utf-8"),
        (HEAD + ("Second file\n" + HEAD).join(ROWS.splitlines(True)[::-1]), "utf-8"),
    ],
)
def test_as_people_save_it(read, text, encoding):
    found, plain = read(text, encoding), read(PLAIN)
    xr.testing.assert_allclose(found, plain)
    assert found.attrs == plain.attrs


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("time", "2024-06-13T11:30:00.000+02:00", "2024-06-13 16:30-0500"),
        ("time", "2024/06/13 9:30", "2024/06/13 21:30 UTC"),
        ("time", "20240613 0930", "20240613T213000Z"),
        ("time", "202406130930", "20240613213000"),
        ("time", "13.06.2024 09:30", "13.06.2024 21:30:00"),
        ("time", "13 Jun 2024 09:30", "13-JUN-24 21:30"),
        ("time", "Jun 13 2024 9:30", '"Thursday, June 13th, 2024 9:30 pm"'),
        ("time", "Thu Jun 13 09:30:00 2024", "Thu Jun 13 23:30:00 CEST 2024"),
        ("Date/Time", "6/13/2024 9:30 AM", "6/13/24 9:30 PM"),
        ("date", "2024-06-13 09:30", "2024-06-13 21:30"),
        ("date,time", "13/06/2024,09:30", "13/06/2024,21:30:00"),
        ("date,time", "20240613,093000", "20240613,213000"),
        ("date,time (hhmm)", "2024-06-13,930", "2024-06-13,2130"),
        ("date,time (h UTC)", "2024-06-13,9.5", "2024-06-13,21.5"),
        ("Year,Month,Day,Hour,Minute", "2024,6,13,9,30", "2024,6,13,21,30"),
        ("yyyy,mm,dd,hh,mm,ss", "2024,6,13,9,30,0", "2024,06,13,21,30,00"),
        ("year,month,day,hour", "2024,6,13,9.5", "2024,6,13,21.5"),
        ("time (seconds since 2024-06-13 09:00:00)", "1800", "45000"),
        ("hours since 2024/06/13", "9.5", "21.5"),
        ("time [hours since 13 Jun 2024 02:00 +02:00]", "9.5", "21.5"),
        ("unix_time", "1718271000", "1718314200"),
        ("time (Unix ms)", "1718271000000", "1718314200000"),
        ("time (UTC+2)", "2024-06-13 11:30", "2024-06-13 23:30"),
        ("Time UTC-3", "2024-06-13 06:30", "2024-06-13 21:30Z"),
        ("date,time (CEST)", "2024-06-13,11:30", "2024-06-13,23:30"),
        ("time (UTC+2:30)", "2024-06-13 12:00 PM", "2024-06-14 12:00 AM"),
        ("local time,UTC", "2024-06-13 11:30,2024-06-13 09:30", ",2024-06-13 21:30"),
        ("time,time zone", "2024-06-13 11:30,+02:00", "2024-06-13 22:30,CET"),
        ("Times are UTC+2\ntime", "2024-06-13 11:30", "2024-06-13 23:30"),
        ("Site A 2024-06-13 (UTC+2)\ntime", "11:30", "23:30"),
        ("Day: 2024-06-13\ntime", "09:30:00", "21:30:00"),
    ],
)
def test_spellings_of_time(read, heading, first, second):
    found = read(f"{heading},cbh (m)\n{first},\n{second},800\n")
    assert_array_equal(found.time, TIMES)
    assert_array_equal(found.cloud_base, [[NAN], [800]])


def test_a_clock_without_dates_passes_midnight(read):
    found = read("13 June 2024\ntime,cbh (m)\n23:59,700\n00:01,800\n")
    assert_array_equal(found.time, np.array(["2024-06-13T23:59", "2024-06-14T00:01"], "M8[ns]"))


@pytest.mark.parametrize("date", ["01.06.2024", "1/6/2024"])
def test_day_and_month_are_never_guessed(read, path, date):
    text = f"time,lwp (g m-2)\n{date} 09:30,50\n"
    with pytest.raises(FileError, match=r"line 2 .*2024-01-06 or 2024-06-01.*tables\.date_order"):
        read(text)
    assert describe_file(path).days == (dt.date(2024, 1, 6), dt.date(2024, 6, 1))

    def day(text, order=None):
        return str(read(text, tables={"date_order": order}).time.values[0])[:10]

    assert (day(text, "day_first"), day(text, "month_first")) == ("2024-06-01", "2024-01-06")
    assert day(text.replace("time", "time (mm/dd/yyyy hh:mm)")) == "2024-01-06"
    assert day(text.replace("time", "time dd.mm.yyyy"), "month_first") == "2024-06-01"
    assert day(f"{text}13/06/2024 09:30,50\n", "month_first") == "2024-06-01"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,lwp (g m-2)\n13/06/2024 9:30,5\n06/14/2024 9:30,5", "line 3 .*column's order"),
        ("time (dd/mm/yyyy),lwp (g m-2)\n06/14/2024 9:30,5", "column's order"),
        ("time,lwp (g m-2)\n24/06/13 9:30,5", "2013-06-24 or 2024-06-13"),
        ("time,lwp (g m-2)\n1718271000,5", "line 2 has the time '1718271000'"),
        ("time,lwp (g m-2)\n09:30:00,5", "line 2 has the time"),
        ("time,lwp (g m-2)\n2024-06-13,5", "line 2 has the time"),
        ("time,lwp (g m-2)\n2024-06-13 09:30 CST,5", "line 2 has the time"),
        ("date,time,lwp (g m-2)\n2024-06-13,930,5\n2024-06-13,1030,5", "bare numbers"),
        (PLAIN.replace("time", "time (local)"), "give its zone"),
        ("All in local time\n" + PLAIN.replace("Z", ""), "no known zone"),
        (PLAIN.replace(" (g m-2)", ""), r'lwp has no units.*tables\.units.*"lwp" = '),
        (PLAIN.replace("(g m-2)", "(g m-3)"), "unknown units 'g m-3'"),
        (PLAIN.replace("(g m-2)", "(kg m-2)"), r"typically 50500 g m-2.*tables\.units"),
        (PLAIN.replace("lwp (", "lwp_mm ("), "both mm and g m-2"),
        (PLAIN.replace("50.5", "NaN"), "lwp is all missing"),
        (PLAIN.replace("50.5", "5o"), "lwp: line 2 has '5o'"),
        (PLAIN.replace("iwv (kg m-2)", "LWP (g m-2)"), "more than one column lwp"),
        (HEAD, "no rows"),
        ("time,cbh (km)\n2024-06-13 9:30,800", r"typically 800.*tables\.units"),
        ("time,cbh (m)\n2024-06-13 9:30,0.8", "never passes 0.8"),
        ("time;cbh (m)\n2024-06-13 9:30;850\n2024-06-13 9:31;1.250", "thousands"),
        ("time,cbh (m asl)\n2024-06-13 9:30,2300", "set altitude in the site file"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(FileError, match=rf"t\.csv: .*{cause}"):
        read(text)


def test_the_site_file_gives_only_the_units_that_the_table_does_not(read):
    units = {"units": {"LWP": "kg m-2", "iwv": "cm"}}
    found = read(PLAIN.replace(" (g m-2)", "").replace("50.5", "0.05"), tables=units)
    assert_allclose([found.lwp[0], found.vapour_path[0]], [50, 20.25])


@pytest.mark.parametrize(
    ("heading", "cell", "title"),
    [
        ("cloud_base_m", "762", ""),
        ("Cloud Base Height [km AGL]", "0.762", ""),
        ("first_cbh (ft)", "2500", ""),
        ("cbh [feet]", "2 500", ""),
        ("ceiling_ft", '"2,500.0"', ""),
        ("cbh (m) (a.s.l.)", "2262", "Station altitude: 1500 m\n"),
        ("cbh_m_msl", "2262", "Elevation (m),1500\n"),
    ],
)
def test_cloud_base_is_above_the_instrument(read, heading, cell, title):
    cells = [cell, "", "-1", "NaN", "clear"]
    rows = "".join(f"2024-06-13 09:3{minute},{cell}\n" for minute, cell in enumerate(cells))
    found = read(f"{title}time,{heading}\n{rows}")
    assert (found.format, found.kind) == ("csv-cloud-base", "ceilometer")
    assert_allclose(found.cloud_base[:, 0], [762, *[NAN] * 4])


def test_layers_and_both_instruments_in_one_table(read):
    head = "time,lwp_error,lwp_g_m2,cbh1_m_asl,cbh2_m_asl,cbh3_m_asl,lat,lon"
    text = f"Simulated day\n{head}\n2024-06-13 09:30,20,70,2300,4000,,50.5,8\n"
    found = read(text, altitude=1500)
    assert (found.kind, found.simulated, found.latitude) == ("radiometer", 1, 50.5)
    assert_array_equal([*found.lwp, *found.cloud_base[0]], [70, 800, 2500, NAN])
    assert not read(text.replace("Simulated day", "simulated: false"), altitude=1500).simulated


@pytest.mark.parametrize("more", ["lwp (g m-2)", "cloud base (m)", "temp (C),pres (hPa),rh (%)"])
def test_an_aircraft_with_such_columns_is_still_an_aircraft(read, more):
    count = more.count(",") + 1
    rows = "".join(
        f"2024-06-13 09:3{n}:01,{50 + n / 20},8,{300 * n + 9}"
        + "".join(f",{value}" for value in (15, 1000 - 35 * n, 70)[:count])
        + "\n"
        for n in range(6)
    )
    assert read(f"time,lat (deg),lon (deg),alt (m),{more}\n{rows}").kind == "aircraft"


@pytest.mark.parametrize(
    "text",
    [
        "date,time,note\n2024-06-13,09:30,radome wiped\n2024-06-13,10:00,2 visitors\n",
        "time,operator,visits\nmorning,Ann,2\n",
        "time,lwp\nwhen it was taken,the water in 1 column\n",
        "The columns are\ntime, lwp (g m-2)\nand were saved in 2024.\nAsk Ann, room 12.\n",
        f"# Read me\n\n```\n{PLAIN}```\n",
        "Columns: time lwp\nheight temperature pressure\nversion 2 of 2024\n",
    ],
)
def test_notes_are_of_no_format(read, text):
    with pytest.raises(UnknownFormatError):
        read(text)


def test_time_grows_in_proportion_to_the_rows(read):
    def cost(count):
        stamps = np.datetime64("2024-06-13T00:00:00") + np.arange(count)
        text = "time;lwp (g m-2)\n" + "".join(f"{stamp};50,5\n" for stamp in stamps.astype(str))
        start = time.process_time()
        assert read(text).sizes["time"] == count
        return time.process_time() - start

    assert cost(86_400) < 30 * cost(8640)
