"""Run compose.yaml's services as processes on the loopback address, where there is no engine.

It takes one scheduled run through them, kills the server and the worker in the middle of a
second, and starts them again. It needs docker-compose (to read the file), PostgreSQL, SeaweedFS
and cloudwater on the PATH, and the file's ports free.
"""

import datetime as dt
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import httpx
import psutil
import s3fs

from retrieval.simulation.files import write_instruments
from retrieval.simulation.stratus import Scene, make_stratus

HERE = Path(__file__).absolute().parent
SECRETS = {
    "POSTGRES_PASSWORD": "dummy p@ss/w:rd#?%41",
    "AWS_ACCESS_KEY_ID": "dummy-key",
    "AWS_SECRET_ACCESS_KEY": "dummy-secret",
}
PORTS = (4200, 5432, 8080, 8333, 8888, 9333, 18080, 18333, 18888, 19333)
API = "http://127.0.0.1:4200/api"
# What the Dockerfile gives its containers.
IMAGE_COMMAND = json.loads((HERE / "Dockerfile").read_text().rpartition("CMD")[2])
IMAGE_ENVIRONMENT = dict(re.findall(r"(\w+)=(1|false)\b", (HERE / "Dockerfile").read_text()))


class Services:
    def __init__(self, folder: Path) -> None:
        self.folder, self.running = folder, {}
        command = ["docker-compose", "-f", HERE / "compose.yaml", "config", "--format", "json"]
        base = {"PATH": os.environ["PATH"], "HOME": str(folder)}
        text = subprocess.check_output(command, env=base | SECRETS, text=True)
        text = re.sub(r"(?<=//)(s3|prefect)(?=:)|0\.0\.0\.0", "127.0.0.1", text)
        self.settings = json.loads(text.replace("-dir=/data", f"-dir={folder}/s3"))["services"]
        self.settings["prefect"]["environment"]["PREFECT_SERVER_DATABASE_HOST"] = "127.0.0.1"

    def launch(self, name: str, command: list[Any], **more: str) -> subprocess.Popen[bytes]:
        """In a service's environment and home, as `docker compose exec` would."""
        (home := self.folder / name).mkdir(exist_ok=True)
        (home / "prefect.yaml").write_text((HERE / "prefect.yaml").read_text())
        env = IMAGE_ENVIRONMENT | self.settings[name].get("environment", {}) | more
        env |= {"PATH": os.environ["PATH"], "HOME": str(home), "AWS_EC2_METADATA_DISABLED": "true"}
        user = "nobody" if name == "database" and os.geteuid() == 0 else None
        home.chmod(0o777)
        with (self.folder / f"{name}.log").open("ab") as log:
            return subprocess.Popen(command, env=env, cwd=home, stdout=log, stderr=log, user=user)

    def up(self) -> None:
        needs = {name: service.get("depends_on", ()) for name, service in self.settings.items()}
        for name in TopologicalSorter(needs).static_order():
            if name in self.running:
                continue
            service = self.settings[name]
            self.running[name] = process = self.launch(name, self._command(name))
            if check := service.get("healthcheck", {}).get("test"):
                wait_for(name, lambda n=name, c=check: self.launch(n, c[1:]).wait() == 0)
            elif service["restart"] == "no" and process.wait():
                raise SystemExit(f"{name} failed")

    def kill(self, *names: str) -> None:
        for name in names or list(self.running):
            process = self.running.pop(name)
            with suppress(psutil.NoSuchProcess):  # with all that it started, as in a container
                parent = psutil.Process(process.pid)
                for each in [parent, *parent.children(recursive=True)]:
                    each.send_signal(signal.SIGQUIT if name == "database" else signal.SIGKILL)
            process.wait()

    def _command(self, name: str) -> list[str]:
        if name == "s3":
            return ["weed", *self.settings[name]["command"]]
        if name == "database":  # as its image's entrypoint does
            script = (
                'printf %s "$POSTGRES_PASSWORD" >password'
                ' && initdb -D data -U "$POSTGRES_USER" --pwfile password -A scram-sha-256'
                ' && echo "CREATE DATABASE $POSTGRES_USER" | postgres --single -D data postgres'
                " && exec postgres -D data -h 127.0.0.1 -k ''"
            )
            return ["sh", "-c", script]
        return self.settings[name].get("command") or IMAGE_COMMAND


def wait_for(what: str, condition: Callable[[], Any], seconds: float = 600) -> Any:
    began = time.monotonic()
    while not (result := condition()):
        if time.monotonic() - began > seconds:
            raise SystemExit(f"gave up waiting for {what}")
        time.sleep(0.3)
    print(f"{what}: after {time.monotonic() - began:.0f} s", flush=True)
    return result


def runs(state: str, flow: str = "scheduled") -> list[dict[str, Any]]:
    wanted = {"flows": {"name": {"any_": [flow]}}}
    wanted |= {"flow_runs": {"state": {"type": {"any_": [state]}}}}
    return httpx.post(f"{API}/flow_runs/filter", json=wanted, timeout=60).json()


def upload(files: s3fs.S3FileSystem, folder: Path, days_ago: int) -> dt.date:
    day = dt.datetime.now(dt.UTC).date() - dt.timedelta(days=days_ago)
    for path in write_instruments(make_stratus(Scene(day)), folder / str(day)).values():
        files.put_file(str(path), f"instruments/graciosa/{day:%Y/%m/%d}/{path.name}")
    return day


def try_out(services: Services, folder: Path) -> None:
    services.up()
    files = s3fs.S3FileSystem(
        endpoint_url="http://127.0.0.1:8333",
        key=SECRETS["AWS_ACCESS_KEY_ID"],
        secret=SECRETS["AWS_SECRET_ACCESS_KEY"],
        use_listings_cache=False,
    )
    # The example site, less the radar gate, which the days that are not simulated would fail.
    site = folder / "graciosa.toml"
    site.write_text((HERE / "sites/graciosa.toml").read_text().replace('"radar", ', ""))
    first = upload(files, folder, 3)
    wait_for("the pool", lambda: httpx.get(f"{API}/work_pools/cloudwater").is_success)
    about = {"CLOUDWATER_SITE": "graciosa", "CLOUDWATER_SITE_FILE": str(site)}
    if services.launch("worker", ["prefect", "--no-prompt", "deploy", "--all"], **about).wait():
        raise SystemExit("prefect deploy failed")
    deployment = httpx.get(f"{API}/deployments/name/scheduled/graciosa").json()["id"]
    each_minute = [{"schedule": {"cron": "* * * * *"}, "active": True}]
    httpx.post(f"{API}/deployments/{deployment}/schedules", json=each_minute).raise_for_status()
    wait_for("a scheduled run", lambda: runs("COMPLETED"))
    files.info(f"products/cloudwater/ground/graciosa/{first}/v0001.json")

    second = upload(files, folder, 2)
    wait_for("a second day under way", lambda: runs("RUNNING", "process-day"))
    (killed,) = (run["id"] for run in runs("RUNNING"))
    services.kill("worker", "prefect")
    services.up()
    done = len(runs("COMPLETED"))
    wait_for("the killed run marked as crashed", lambda: killed in str(runs("CRASHED")))
    wait_for("a run after the restart", lambda: len(runs("COMPLETED")) > done)
    files.info(f"products/cloudwater/ground/graciosa/{second}/v0001.json")
    print("Both days are published.")


def main() -> None:
    for port in PORTS:
        socket.create_server(("127.0.0.1", port)).close()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        (folder := Path(scratch)).chmod(0o755)
        stack.callback((services := Services(folder)).kill)
        try:
            try_out(services, folder)
        except BaseException:
            for log in folder.glob("*.log"):
                print(f"--- {log.name}\n{log.read_text()[-1500:]}")
            raise


if __name__ == "__main__":
    main()
