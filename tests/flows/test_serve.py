"""`cloudwater serve` with its real server, schedule and UI. The tests follow on each other."""

import datetime as dt
import signal
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from tests import planting as plant
from tests import servers
from tests.browser import open_page
from tests.flows.operating import ask, runs, versions, write_site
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


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("served"), servers.free_port()
    site = write_site(folder, [TODAY, RECENT, OLD], SETTINGS)
    address = f"http://127.0.0.1:{port}"
    command = [servers.BIN / "cloudwater", "serve", "--site", site, "--port", port]
    env = {"PREFECT_HOME": str(folder / "prefect")}
    with servers.running(command, f"{address}/api/health", folder / "log", env) as process:
        automation = {
            "name": "gate",
            "trigger": {
                "type": "event",
                "posture": "Reactive",
                "expect": ["cloudwater.quality-gate.failed"],
            },
            "actions": [{"type": "do-nothing"}],
        }
        ask(f"{address}/api", "automations/", **automation)
        yield SimpleNamespace(folder=folder, address=address, api=f"{address}/api", process=process)


@pytest.fixture(scope="module")
def page():
    with open_page() as page:
        yield page


def test_the_schedule_fires_and_leaves_today_alone(served):
    wait_for(lambda: runs(served.api, "scheduled"), 240, "a scheduled run")
    assert versions(served.folder) == [(str(RECENT), 1)]
    assert [run["name"] for run in runs(served.api, "process-day")] == [f"planted {RECENT}"]
    assert f"Prefect UI: {served.address}" in (served.folder / "log").read_text()


def test_a_failed_gate_sets_off_an_automation(served):
    def events(name):
        return ask(served.api, "events/filter", filter={"event": {"name": [name]}})["events"]

    (event,) = wait_for(lambda: events("cloudwater.quality-gate.failed"))
    assert event["payload"]["message"] == "no radiometer data"
    assert wait_for(lambda: events("prefect.automation.action.executed"))


def test_a_late_file_makes_version_2(served):
    late = plant.radiometer(served.folder / "late.nc", 70, date=str(RECENT))
    late.rename(served.folder / "in/late.nc")
    wait_for(lambda: len(runs(served.api, "process-day")) == 2, 180, "a second run of the day")
    assert versions(served.folder) == [(str(RECENT), 1), (str(RECENT), 2)]


def test_the_ui_shows_the_run_and_its_quicklook(served, page):
    page.goto(f"{served.address}/runs")
    page.get_by_role("link", name=f"planted {RECENT}", exact=True).first.click()
    page.get_by_text("Artifacts", exact=True).locator("visible=true").first.click()
    page.get_by_text(f"{RECENT}-planted").first.click()
    picture = page.get_by_alt_text("Quicklook").first
    expect(picture).to_be_visible()
    assert picture.evaluate("image => image.naturalWidth") == 1200


def test_a_campaign_started_from_the_form(served, page):
    deployment = httpx.get(f"{served.api}/deployments/name/reprocess/planted").json()
    page.goto(f"{served.address}/deployments/deployment/{deployment['id']}/run")
    other = write_site(
        served.folder / "other", [RECENT, RECENT - dt.timedelta(days=1), OLD], name="other"
    )
    page.locator("textarea").first.fill(str(other))
    page.get_by_role("button", name="Submit").click()
    wait_for(lambda: runs(served.api, "reprocess"), 240, "the campaign")
    assert versions(other.parent) == [(str(RECENT - dt.timedelta(days=1)), 1), (str(RECENT), 1)]


def test_it_stops_cleanly(served):
    served.process.send_signal(signal.SIGINT)
    assert served.process.wait(90) == 0
    assert not servers.answers(f"{served.api}/health")
    assert "Traceback" not in (served.folder / "log").read_text()
