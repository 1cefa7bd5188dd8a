import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from flows.cli import main
from tests import planting as plant
from tests.flows.operating import ask, versions, write_site
from tests.servers import BIN, cloudwater, free_port, running, snapshot, wait_for

DAYS = [f"2022-05-{day:02d}" for day in range(1, 5)]


def reprocess(site, *more, env=None, end="2022-05-05"):
    run = cloudwater(
        "reprocess", "--site", site, "--start", DAYS[0], "--end", end, "--json", *more, env=env
    )
    assert "Traceback" not in run.stderr
    sys.stdout.write(run.stdout)  # shown if the test fails
    return run.returncode, [day["state"] for day in json.loads(run.stdout)]


@pytest.mark.slow
def test_a_campaign_with_a_bad_day_and_a_recalibration(tmp_path, capsys, prefect_server):
    """First on the embedded server and the default cluster, as a new user would run it."""
    site, env = write_site(tmp_path, DAYS), {"PREFECT_HOME": str(tmp_path / "prefect")}
    unitless = {"range": (("range",), plant.GATES, None)}
    plant.radar(tmp_path / f"in/{DAYS[1]}/radar.nc", -30, date=DAYS[1], extra=unitless)
    assert reprocess(site, env=env) == (
        1,
        ["published", "failed", "published", "published", "empty"],
    )

    with closing(sqlite3.connect(tmp_path / "prefect/prefect.db")) as database:
        # The last task and the last event, which a server that stops too soon would drop.
        (task,) = database.execute(
            "select state_type from task_run where name like 'write report%'"
        )
        (event,) = database.execute("select 1 from events where event = 'cloudwater.run.failed'")
    assert (task, event) == (("COMPLETED",), (1,))
    assert "range has no units" in (tmp_path / "store/report/planted/index.html").read_text()

    write_site(tmp_path, DAYS[1:2], f"[[calibration]]\nstart = {DAYS[3]}\noffset_db = 2")
    before = snapshot(tmp_path / "store")
    capsys.readouterr()
    assert (
        main(["reprocess", "--site", str(site), "--start", DAYS[0], "--end", DAYS[3], "--dry-run"])
        == 0
    )
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[1:]] == [
        f"{DAYS[1]} stale first version",
        f"{DAYS[3]} stale 1 calibration changed: none -> +2 +/- 1 dB",
        "2 stale, 2 unchanged, 0 empty, 0 failed",
    ]
    assert snapshot(tmp_path / "store") == before
    assert reprocess(site, "--workers", 1, env=prefect_server) == (
        0,
        ["unchanged", "published", "unchanged", "published", "empty"],
    )
    assert versions(tmp_path) == [*((day, 1) for day in DAYS), (DAYS[3], 2)]


@pytest.mark.slow
def test_a_worker_that_dies_does_not_stop_the_rest(tmp_path, prefect_server):
    days = [f"2022-05-{day:02d}" for day in range(1, 9)]
    command = [
        BIN / "cloudwater",
        "reprocess",
        "--site",
        write_site(tmp_path, days),
        "--workers",
        "2",
    ]
    command += ["--start", days[0], "--end", days[-1]]
    with subprocess.Popen(
        command, env=os.environ | prefect_server, stdout=subprocess.PIPE, text=True
    ) as run:
        wait_for(lambda: list(tmp_path.glob("store/ground/*/*/v0001.json")), 180)
        children = psutil.Process(run.pid).children()
        next(c for c in children if "spawn_main" in " ".join(c.cmdline())).send_signal(
            signal.SIGKILL
        )
        printed = run.communicate(timeout=300)[0]
    assert run.returncode == 0
    assert "0 failed" in printed
    assert versions(tmp_path) == [(day, 1) for day in days]


@pytest.mark.slow
def test_workers_at_an_address_share_only_the_object_store(
    tmp_path, prefect_server, moto_bucket, moto_log
):
    import s3fs

    write_site(tmp_path, DAYS[:2])
    s3fs.S3FileSystem().put(f"{tmp_path}/in/", f"{moto_bucket}/in/", recursive=True)
    site = tmp_path / "site.toml"
    dated = moto_bucket + "/in/{year}-{month}-{day}"
    site.write_text(f'name = "a"\ninput = "{dated}"\nstore = "{moto_bucket}/out"')
    port, web = free_port(), free_port()
    address, health = f"tcp://127.0.0.1:{port}", f"http://127.0.0.1:{web}/health"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address"]
    scheduler = [BIN / "dask", "scheduler", "--port", port, *quiet, f"127.0.0.1:{web}"]
    worker = [BIN / "dask", "worker", address, "--nthreads", 2, *quiet, "127.0.0.1:0"]
    (tmp_path / "elsewhere").mkdir()
    with (
        running(scheduler, health, tmp_path / "log"),
        running(
            worker,
            health,
            tmp_path / "log",
            {"TMPDIR": str(tmp_path / "elsewhere")},
            tmp_path / "elsewhere",
        ),
    ):
        options = {"env": prefect_server, "end": DAYS[1]}
        assert reprocess(site, "--scheduler", address, **options) == (0, ["published"] * 2)

    def downloads():
        return len(re.findall(rf"GET /{moto_bucket[5:]}/in/", moto_log.read_text()))

    before = downloads()
    assert reprocess(site, **options) == (0, ["unchanged"] * 2)
    assert downloads() == before > 0
    kinds = ("logs", "artifacts", "flow_runs", "task_runs")
    api = prefect_server["PREFECT_API_URL"]
    own = ask(api, "flow_runs/filter", flow_runs={"name": {"any_": [f"a {DAYS[0]} to {DAYS[1]}"]}})
    ids = {"any_": [run["id"] for run in own]}
    whose = {"flow_runs": {"id": ids}}
    recorded = [
        str(
            ask(
                api,
                f"{kind}/filter",
                **({"logs": {"flow_run_id": ids}} if kind == "logs" else whose),
            )
        )
        for kind in kinds
    ]
    assert "a 2022-05-01" in recorded[3]
    assert not any("dummy-secret" in text or "dummy-key" in text for text in recorded)


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ('name = "a"', DAYS[0], 'add input = "...", store = "..."'),
        (None, "2023-01-01", "check the order"),
    ],
)
def test_a_campaign_that_cannot_start(tmp_path, capsys, text, start, message):
    site = write_site(tmp_path, [])
    site.write_text(text or site.read_text())
    assert main(["reprocess", "--site", str(site), "--start", start, "--end", DAYS[1]]) == 2
    assert message in capsys.readouterr().err


def test_the_example_site_files_are_valid():
    from tasks.plans.sites import read_operated_site

    examples = list((Path(__file__).parents[2] / "deployments/sites").glob("*.toml"))
    assert {read_operated_site(str(path)).name for path in examples} == {"graciosa", "juelich"}


def test_no_data_yet_is_told_from_a_damaged_radar_file(tmp_path, capsys):
    site = write_site(tmp_path, DAYS[:1])
    (tmp_path / "in/20220502_notes.txt").write_text("window cleaned")
    (tmp_path / "in/20220503_radar.nc").touch()
    span = ["--start", DAYS[0], "--end", DAYS[2]]
    assert main(["reprocess", "--site", str(site), *span, "--dry-run", "--json"]) == 0
    days = json.loads(capsys.readouterr().out)
    assert [day["state"] for day in days] == ["stale", "empty", "failed"]
    assert "20220503_radar.nc: the file is empty" in days[2]["why"]
