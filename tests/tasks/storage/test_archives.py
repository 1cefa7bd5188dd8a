import datetime as dt
import itertools
import logging
import traceback

import pytest

from retrieval.settings.site import ArchiveChoice
from tasks.plans.inputs import list_inputs, survey
from tasks.storage import open_location
from tasks.storage.archives import transfer
from tasks.storage.location import StorageError
from tests import planting as plant
from tests.archives import PAGE

DAY = dt.date(2022, 5, 17)
RADAR, KAZR = "20220517_munich_mira.nc", "enakazrgeC1.a1.20220517.000001.cdf"
PLACES = {RADAR: "cloudnet://munich", KAZR: "arm://ena/C1"}


@pytest.fixture(autouse=True)
def pauses(archive, tmp_path, monkeypatch):
    path = plant.radar(tmp_path / "r.nc", -25.0, attrs={"doi": "10.5439/123"})
    archive.add(path, "radar", RADAR)
    archive.add(path, name=KAZR)
    monkeypatch.setattr(transfer, "sleep", (taken := []).append)
    monkeypatch.setattr(logging.getLogger("cloudwater"), "propagate", True)
    return taken


def fetched(url, day=DAY, **choice):
    return survey(list_inputs(url, None, [day], ArchiveChoice(**choice)))


@pytest.mark.parametrize("name", PLACES)
def test_a_dropped_transfer_is_taken_up_and_a_busy_server_waited_for(archive, pauses, name, caplog):
    archive.faults[name] = [429, "drop", 503, "drop"]
    (file,) = fetched(PLACES[name])
    size = len(archive.files[name])
    assert (file.description.kind, file.size) == ("radar", size)
    resumed = size // 2 * (name == KAZR)  # Cloudnet always starts again
    assert [start for _, start in archive.downloads[:4]] == [0, 0, resumed, resumed]
    assert pauses[0] == 7
    assert name in caplog.text
    assert "dummy-token" not in caplog.text + file.model_dump_json()


def test_a_server_that_ignores_the_range(archive):
    archive.faults[KAZR] = ["drop", "no range"]
    assert fetched(PLACES[KAZR])[0].size == len(archive.files[KAZR])


@pytest.mark.parametrize(
    ("name", "fault", "cause"),
    [
        (KAZR, PAGE, "web page"),
        (KAZR, b"This data file is not available on /data/archive.", "not available"),
        (KAZR, 404, "404"),
        (RADAR, b"CDF\x01 and other bytes", "checksum"),
    ],
)
def test_what_is_not_the_file_is_never_data_and_is_not_kept(archive, name, fault, cause):
    archive.faults[name] = [fault] * 2
    (file,) = fetched(PLACES[name])
    assert file.is_withheld
    assert cause in file.fault
    assert "dummy-token" not in file.fault
    archive.faults.clear()
    assert fetched(PLACES[name])[0].description


@pytest.mark.parametrize(
    ("url", "env", "message"),
    [
        ("cloudnet://munchen", {}, "did you mean cloudnet://munich?"),
        ("arm://eno/C1", {}, "did you mean arm://ena/C1?"),
        ("arm://ena", {}, "arm://SITE/FACILITY"),
        ("arm://ena/C1", {"ARM_TOKEN": "wrong-token"}, "check ARM_USERNAME and ARM_TOKEN"),
        ("arm://ena/C1", {"ARM_TOKEN": ""}, "set ARM_USERNAME and ARM_TOKEN"),
    ],
)
def test_a_wrong_site_or_login(monkeypatch, url, env, message):
    for setting in env.items():
        monkeypatch.setenv(*setting)
    with pytest.raises(StorageError) as raised:
        fetched(url)
    assert message in str(raised.value)
    assert "-token" not in "".join(traceback.format_exception(raised.value))


def test_a_server_that_stays_down_fails_without_showing_the_token(archive):
    archive.faults[KAZR] = [500] * 20
    with pytest.raises(StorageError, match=KAZR) as raised:
        fetched(PLACES[KAZR])
    assert raised.value.__context__ is None
    assert "dummy-token" not in str(raised.value)


def test_identifiers_come_from_the_listing_or_from_the_file(archive):
    assert fetched(PLACES[RADAR])[0].as_input().pid == archive.listed(RADAR)["pid"]
    assert fetched(PLACES[KAZR])[0].as_input().pid == "https://doi.org/10.5439/123"


def test_a_file_can_be_had_again_by_its_url(archive, tmp_path):
    for name, url in PLACES.items():
        open_location(f"{url}/{DAY}/{name}").download("", tmp_path / "again")
        assert (tmp_path / "again").read_bytes() == archive.files[name]


def test_which_of_arms_datastreams_serve_a_day(archive):
    names = [
        "enakazrcorgeC1.c1.20220517.000001.nc",
        "enakazrcorgeC1.c1.20220516.000001.nc",
        "enasondewnpnC1.b1.20220516.113000.cdf",
        "enasondewnpnC1.b1.20220516.233000.cdf",
        "enasondewnpnC1.b1.20220518.053000.cdf",
    ]
    archive.files |= dict.fromkeys(names, b"")

    def listed(**choice):
        files = list_inputs(PLACES[KAZR], None, [DAY], ArchiveChoice(**choice))
        return {file.url.rsplit("/", 1)[1] for file in files}

    assert listed() == {names[0], *names[3:]}
    assert listed(datastreams=["kazrge.a1"]) == {KAZR}


def test_the_cache_saves_downloads_stays_bounded_and_mends_itself(archive, tmp_path, monkeypatch):
    monkeypatch.setenv("CLOUDWATER_CACHE_GB", str(1.5 * len(archive.files[RADAR]) / 1e9))
    for name in (RADAR, RADAR, KAZR, KAZR, RADAR):
        fetched(PLACES[name])
    assert [name for name, _ in archive.downloads] == [RADAR, KAZR, RADAR]
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_bytes(b"damaged")
    assert fetched(PLACES[RADAR])[0].description


def names(url, days=(DAY,)):
    return {file.url.rsplit("/", 1)[1] for file in list_inputs(url, None, days)}


@pytest.mark.parametrize(
    "name",
    [
        "bnfkazr2cfrgeM1.a1.20220517.000001.nc",
        "nsakazr2cfrgeqcC1.b1.20220517.000001.nc",
        "xyzkazrgeM1.a1.20220517.000001.cdf",
    ],
)
def test_arms_newer_radars_and_sites(archive, name):
    archive.files[name] = b""
    url = f"arm://{name[:3]}/{name.split('.')[0][-2:]}"
    assert names(url) == {name}
    assert names(url, [dt.date(2023, 1, 1)]) == set()


def test_the_station_of_sgps_central_facility(archive):
    archive.files |= {f"sgpmet{at}.b1.20220517.000000.cdf": b"" for at in ("E13", "E15")}
    assert names("arm://sgp/C1") == {"sgpmetE13.b1.20220517.000000.cdf"}


@pytest.mark.parametrize("site", ["kcg/M1", "pgh/M1", "maq/M1", "tmp/M1", "acx/M1", "bnf/S20"])
def test_an_arm_site_without_files_is_not_unknown(site):
    assert names(f"arm://{site}") == set()


def test_gauges_and_legacy_files_are_listed(archive, tmp_path):
    gauge, old = "20220517_munich_pluvio.nc", "20220516_munich_categorize.nc"
    archive.add(tmp_path / "r.nc", "rain-gauge", gauge)
    archive.add(tmp_path / "r.nc", "categorize", old, legacy=True)
    archive.add(tmp_path / "r.nc", "categorize", "20220517_munich_categorize.nc")
    archive.add(tmp_path / "r.nc", "radar", "20220517_munich_radar.nc", legacy=True)
    assert names(PLACES[RADAR], [DAY, dt.date(2022, 5, 16)]) == {RADAR, gauge, old}


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_file_that_is_replaced_after_it_was_listed(archive, tmp_path, is_deleted):
    name = "20220517_munich_hatpro.nc"
    archive.add(plant.radiometer(tmp_path / name, 50), "mwr", volatile=True)
    listed = list_inputs(f"{PLACES[RADAR]}/{DAY}/{name}", None)
    if is_deleted:
        archive.records.clear(), archive.contents.clear()
    archive.add(plant.radiometer(tmp_path / name, 60), "mwr", volatile=True)
    recorded = survey(listed)[0].as_input()
    assert (recorded.sha256, recorded.volatile) == (archive.listed(name)["checksum"], True)
    assert recorded.uuid == archive.listed(name)["uuid"]


def test_the_nominal_instrument_is_asked_for_once_in_each_of_its_periods(archive, tmp_path):
    days = [dt.date(2022, 5, day) for day in range(1, 10)]
    for day, own in itertools.product(days, "ab"):
        archive.add(tmp_path / "r.nc", "lidar", f"{day:%Y%m%d}_munich_{own}.nc", own)
    archive.nominal += [("lidar", "2022-05-04", "b"), ("lidar", "2022-05-08", "a")]
    files = list_inputs(PLACES[RADAR], None, days)
    assert "".join(f.origin.instrument_pid for f in files if f.origin.nominal) == "bbbbaa"
    assert archive.requests.count("nominal-instrument") == 3
