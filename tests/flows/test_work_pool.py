"""deployments/prefect.yaml with a process worker."""

import datetime as dt
import os
import subprocess
from pathlib import Path

import pytest

from tests.flows.operating import ask, request, versions, write_site
from tests.servers import BIN


@pytest.mark.slow
def test_a_missed_run_takes_its_days_from_its_scheduled_time(tmp_path, prefect_server):
    api, days = prefect_server["PREFECT_API_URL"], [dt.date(2022, 5, day) for day in (1, 16, 17)]
    site = write_site(tmp_path, days, name="pooled")
    env = (
        os.environ
        | prefect_server
        | {"CLOUDWATER_SITE": "pooled", "CLOUDWATER_SITE_FILE": str(site)}
    )

    def prefect(*arguments, cwd=tmp_path):
        run = subprocess.run(
            [BIN / "prefect", *arguments],
            env=env,
            cwd=cwd,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert run.returncode == 0, run.stdout + run.stderr

    prefect("work-pool", "create", "cloudwater", "--type", "process")
    prefect("--no-prompt", "deploy", "--all", cwd=Path(__file__).parents[2] / "deployments")
    assert request("GET", api, "deployments/name/reprocess/pooled")
    deployment = request("GET", api, "deployments/name/scheduled/pooled")
    request("POST", api, f"deployments/{deployment['id']}/pause_deployment")
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2022-05-17T07:30:00Z"}}
    run = ask(api, f"deployments/{deployment['id']}/create_flow_run", state=state)
    prefect("worker", "start", "--pool", "cloudwater", "--run-once")
    run = request("GET", api, f"flow_runs/{run['id']}")
    assert (run["name"], run["state_type"]) == ("pooled 2022-05-10 to 2022-05-16", "COMPLETED")
    assert versions(tmp_path) == [("2022-05-16", 1)]
