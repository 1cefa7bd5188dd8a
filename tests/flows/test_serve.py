"""`cloudwater serve` with its real server, schedule and UI. The tests follow on each other."""

import datetime as dt
import json
import signal
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest
from playwright.sync_api import expect

from cloudwater import open_products
from tests import planting as plant
from tests import servers
from tests.browser import open_page
from tests.flows.operating import ask, request, runs, versions, write_site
from tests.servers import wait_for

TODAY = dt.datetime.now(dt.UTC).date()
RECENT, OLD = TODAY - dt.timedelta(days=2), dt.date(2022, 5, 1)
SETTINGS = """
[schedule]
cron = "* * * * *"
look_back_days = 5
settle_hours = 2
[gates]
instruments = ["radiometer"]
"""


class Served:
    def __init__(self, folder, hook):
        self.folder, self.told, self._stack = folder, hook.told, ExitStack()
        port = servers.free_port()
        self.address, self.api = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{port}/api"
        site = write_site(folder, [TODAY, RECENT, OLD], SETTINGS)
        self._command = [servers.BIN / "cloudwater", "serve", "--site", site, "--port", port]
        self._env = {
            "PREFECT_HOME": str(folder / "prefect"),
            "CLOUDWATER_WEBHOOK_URL": f"http://127.0.0.1:{hook.server_port}/dummy-hook-secret",
        }

    def start(self):
        self.process = self._stack.enter_context(
            servers.running(self._command, f"{self.api}/health", self.folder / "log", self._env)
        )

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            for process in psutil.Process(self.process.pid).children(recursive=True):
                process.kill()
        self._stack.close()

    def deployment(self, flow):
        return request("GET", self.api, f"deployments/name/{flow}/planted")

    def run_now(self):
        deployment = self.deployment("scheduled")
        return ask(self.api, f"deployments/{deployment['id']}/create_flow_run")["id"]

    def state_of(self, run):
        return request("GET", self.api, f"flow_runs/{run}")["state_type"]

    def run_into_a_day(self, path):
        """The ids of a scheduled run that has found a late file, and of its day's run."""
        late = plant.radiometer(self.folder / "late.nc", path, date=str(RECENT))
        late.rename(self.folder / "in/late.nc")
        run = self.run_now()
        (day,) = wait_for(lambda: runs(self.api, "process-day", "RUNNING"), 180, "a day's run")
        return run, day["id"]


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.told.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(204)
        self.end_headers()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        hook.told = []
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        (served := Served(tmp_path_factory.mktemp("served"), hook)).start()
        yield served
        served.kill()
        hook.shutdown()


@pytest.fixture(scope="module")
def page():
    with open_page() as page:
        yield page


def test_the_schedule_fires_and_leaves_today_alone(served):
    wait_for(lambda: runs(served.api, "scheduled", "RUNNING"), 240, "a scheduled run")
    # From here on the tests start the runs, so that they know which is which.
    deployment = served.deployment("scheduled")
    cron = f"deployments/{deployment['id']}/schedules/{deployment['schedules'][0]['id']}"
    request("DELETE", served.api, cron)
    site = served.folder / "site.toml"
    site.write_text(site.read_text().replace("* * * * *", "0 0 1 1 *"))
    wait_for(lambda: runs(served.api, "scheduled"), 240, "its end")
    assert versions(served.folder) == [(str(RECENT), 1)]
    assert [run["name"] for run in runs(served.api, "process-day")] == [f"planted {RECENT}"]
    assert f"Prefect UI: {served.address}" in (served.folder / "log").read_text()


def test_the_webhook_is_told_of_a_failed_gate(served):
    (told,) = wait_for(lambda: served.told)
    assert told["text"] == f"planted {RECENT}: gate failed: no radiometer data"


def test_a_run_that_is_killed_is_told_of(served):
    run, served.orphan = served.run_into_a_day(70)
    for process in psutil.Process(served.process.pid).children(recursive=True):
        if "server" not in process.cmdline() and "resource_tracker" not in str(process.cmdline()):
            process.kill()
    wait_for(lambda: served.state_of(run) == "CRASHED", what="the crash")
    assert wait_for(lambda: [each for each in served.told if ": crashed: " in each["text"]])


def test_the_ui_shows_the_run_and_its_quicklook(served, page):
    page.goto(f"{served.address}/runs")
    page.locator(f"a[href$='{runs(served.api, 'process-day')[0]['id']}']").first.click()
    page.get_by_text("Artifacts", exact=True).locator("visible=true").first.click()
    page.get_by_text(f"{RECENT}-planted").first.click()
    picture = page.get_by_alt_text("Quicklook").first
    expect(picture).to_be_visible()
    assert picture.evaluate("image => image.naturalWidth") == 1200


def test_a_campaign_with_days_missing_started_from_the_form(served, page):
    deployment = served.deployment("reprocess")
    page.goto(f"{served.address}/deployments/deployment/{deployment['id']}/run")
    gate = '[gates]\ninstruments = ["radar"]'
    other = write_site(served.folder / "other", [RECENT, OLD], gate, name="other")
    page.locator("textarea").first.fill(str(other))

    def submitted():
        with page.expect_response("**/create_flow_run") as answer:
            page.get_by_role("button", name="Submit").click()
        return answer.value.status != 503  # its database is busy

    wait_for(submitted)
    wait_for(lambda: runs(served.api, "reprocess", "FAILED"), 240, "the campaign")
    assert versions(other.parent) == [(str(RECENT), 1)]
    (told,) = wait_for(lambda: [t for t in served.told if t["event"] == "cloudwater.run.failed"])
    assert told["text"].startswith("other ") and "1 published" in told["text"]


def test_the_killed_runs_day_is_marked_as_crashed_too(served):
    wait_for(lambda: served.state_of(served.orphan) == "CRASHED", 180, "its missed heartbeats")


def test_the_webhooks_address_is_kept_secret(served):
    paths = ("logs", "events", "automations", "block_documents", "deployments", "flow_runs")
    asked = {"events": {"filter": {"event": {"prefix": ["prefect.automation", "prefect.block"]}}}}
    recorded = [str(ask(served.api, f"{path}/filter", **asked.get(path, {}))) for path in paths]
    assert "prefect.automation.action.executed" in recorded[1]
    stored = b"".join(servers.snapshot(served.folder / "store").values())
    assert "hook-secret" not in f"{recorded} {stored} {(served.folder / 'log').read_text()}"


def test_the_schedule_goes_on_after_everything_is_killed_and_takes_a_late_file(served):
    killed = served.run_into_a_day(80)
    served.kill()
    served.start()
    wait_for(lambda: {served.state_of(run) for run in killed} == {"CRASHED"}, 120, "the crashes")
    run = served.run_now()
    wait_for(lambda: served.state_of(run) == "COMPLETED", 180, "a run after the restart")
    with open_products(served.folder / "store") as days:
        assert float(days.lwp_mwr.mean()) == pytest.approx(80)


def test_it_stops_cleanly(served):
    served.process.send_signal(signal.SIGINT)
    assert served.process.wait(90) == 0
    assert not servers.answers(f"{served.api}/health")
    assert "Traceback" not in (served.folder / "log").read_text()
