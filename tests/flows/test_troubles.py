"""What an operator is told when an input, a radar or another instrument is not there."""

import datetime as dt
import json

import pytest

from flows.cli import main
from tests import planting as plant
from tests.flows.operating import ask, write_site
from tests.flows.publishing import publish_folder
from tests.servers import cloudwater, wait_for

DAYS = [f"2022-05-0{day}" for day in range(1, 5)]
TODAY = dt.datetime.now(dt.UTC).date()
GATE = '[gates]\ninstruments = ["radar"]\n'


def dry_run(site, start, end, capsys):
    span = ["--start", str(start), "--end", str(end)]
    status = main(["reprocess", "--site", str(site), *span, "--dry-run", "--json"])
    printed = capsys.readouterr()
    return status, [day["state"] for day in json.loads(printed.out or "[]")], printed.err


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("inn", "inn"),
        ("inn/{year}/{month}", "inn"),
        ("s3://no-bucket/a/{year}", "s3://no-bucket/a: no such bucket"),
        ("BUCKET/typo/{year}", "typo: no such folder"),
        ("cloudnet://palaseau", "did you mean cloudnet://palaiseau"),
    ],
)
def test_an_input_that_does_not_exist(tmp_path, capsys, moto_bucket, archive, source, named):
    source = source.replace("BUCKET", moto_bucket)
    (site := tmp_path / "site.toml").write_text(f'name="a"\ninput="{source}"\nstore="s"')
    status, _, errors = dry_run(site, *DAYS[:2], capsys)
    assert (status, named in errors) == (1, True), errors


def test_only_a_settled_day_fails_for_its_radar(tmp_path, capsys):
    site = write_site(tmp_path, DAYS[:1], GATE + "[schedule]\nsettle_hours = 0")
    site.write_text(site.read_text().replace('"in"', '"in/{year}-{month}-{day}"'))
    assert dry_run(site, TODAY - dt.timedelta(1), TODAY, capsys)[1] == ["failed", "empty"]


def test_a_dead_radar_and_a_lost_radiometer(tmp_path, prefect_server, capsys):
    site = write_site(tmp_path, DAYS[:2], name="troubled")
    for day in (DAYS[0], DAYS[2]):
        plant.radiometer(tmp_path / f"in/{day}/mwr.nc", 50, date=day)

    plant.station(tmp_path / f"in/{DAYS[0]}/station.nc", 200.0, date=DAYS[0])
    plant.station(tmp_path / f"in/{DAYS[1]}/station.nc", 283.0, date=DAYS[1])

    def events(name):
        whose = {"event": {"name": [name]}, "resource": {"id": ["cloudwater.site.troubled"]}}
        found = ask(prefect_server["PREFECT_API_URL"], "events/filter", filter=whose)
        return [event["payload"] for event in found["events"]]

    def run(*call):
        return cloudwater(*call, "--site", site, env=prefect_server)

    campaign = ("reprocess", "--start", DAYS[0], "--end", DAYS[3])
    for call, dead in ((["process"], DAYS[2]), (campaign, f"{DAYS[2]} to {DAYS[3]}")):
        ungated = run(*call)
        assert ungated.returncode == 0, ungated.stderr
        assert f"no radar data on {dead}\n" in ungated.stderr
        assert f"no radiometer data on {DAYS[1]}, though the days before had" in ungated.stderr
    assert wait_for(lambda: DAYS[2:] in [each["dates"] for each in events("cloudwater.day.empty")])
    assert wait_for(lambda: events("cloudwater.instrument.missing"))[0]["date"] == DAYS[1]
    assert events("cloudwater.quality-gate.failed") == []
    (fault,) = wait_for(lambda: events("cloudwater.instrument.fault"))
    assert (fault["date"], fault["instrument"]) == (DAYS[0], "thermometer")
    assert "00:00 to 00:10 UTC: it reads -73 C" in fault["message"]
    assert main(["status", "--site", str(site), "--days", "30"]) == 1
    assert f"on {DAYS[0]}, {fault['message']}" in capsys.readouterr().out
    overview = next(tmp_path.rglob(f"{DAYS[0]}/index.html")).parents[1] / "index.html"
    assert fault["message"] in overview.read_text()

    site.write_text(site.read_text() + GATE)
    gated = run(*campaign)
    assert gated.returncode == 1
    assert "0 published, 2 unchanged, 0 empty, 2 failed" in gated.stdout
    (failed,) = wait_for(lambda: events("cloudwater.quality-gate.failed"))
    assert (failed["value"], failed["dates"]) == ("radar", DAYS[2:])
    assert run("process").returncode == 1


def test_process_says_which_place_it_lacks(tmp_path, capsys):
    assert main(["process", str(tmp_path)]) == 2
    assert "give --store" in capsys.readouterr().err
    assert main(["process", "--store", str(tmp_path)]) == 2
    assert "give INPUT" in capsys.readouterr().err


def test_an_archived_object_fails_only_its_day(tmp_path, capsys, moto_bucket):
    import s3fs

    write_site(tmp_path, DAYS[:2])
    files = s3fs.S3FileSystem()
    files.put(f"{tmp_path}/in/", f"{moto_bucket}/in/", recursive=True)
    cold = plant.radiometer(tmp_path / "mwr.nc", 50, date=DAYS[1]).read_bytes()
    files.pipe_file(f"{moto_bucket}/in/{DAYS[1]}/mwr.nc", cold, StorageClass="GLACIER")
    (site := tmp_path / "site.toml").write_text(f'name="a"\ninput="{moto_bucket}/in"\nstore="s"')
    main(["reprocess", "--site", str(site), "--start", DAYS[0], "--end", DAYS[1], "--dry-run"])
    printed = capsys.readouterr().out
    assert "mwr.nc: the object is archived" in printed
    assert "1 stale, 0 unchanged, 0 empty, 1 failed" in printed


def test_status(tmp_path, capsys):
    days = [TODAY - dt.timedelta(ago) for ago in (4, 3, 2, 1)]
    site = write_site(tmp_path, days, "[schedule]\nsettle_hours = 0\n")

    def publish(day, path, gates=None):
        if path:
            plant.radiometer(tmp_path / f"in/{day}/mwr.nc", path, date=str(day))
        settings = {"name": "planted", "gates": gates or {}}
        publish_folder(tmp_path / f"in/{day}", tmp_path / "store", settings)

    def status(*more):
        code = main(["status", "--site", str(site), "--json", *more])
        (found,) = json.loads(capsys.readouterr().out)
        return code, found

    assert status()[0] == 1
    publish(days[0], 50)
    publish(days[2], None, {"instruments": ["radiometer"]})
    code, found = status()
    assert (code, found["last_published"]) == (1, str(days[2]))
    assert found["gaps"] == [str(days[1]), str(days[3])]
    assert found["missing_instruments"] == {"radiometer": [str(days[2])]}
    assert [gate["message"] for gate in found["failed_gates"]] == ["no radiometer data"]
    for day in days[2:]:
        publish(day, 50)
    assert status()[1]["attention"] == [f"not published: {days[1]}"]
    assert main(["status", "--site", str(site), "--days", "2"]) == 0
    assert "planted: all is well" in capsys.readouterr().out
