"""The campaign report and the spaceborne product, from a store of three planted days."""

import csv
import json
import shutil

import numpy as np
import pytest
from pytest import approx

from cloudwater import open_products
from flows.cli import main
from tests import planting as plant
from tests.browser import open_page
from tests.flows.publishing import assert_standard, publish_folder
from tests.servers import cloudwater, snapshot

NAME = "=1+1 <script>document.title='ran'</script>"
NASTY_FILE = '<img src=x onerror="document.title=1">.txt'
LONG = np.arange(5.0, 1800, 10)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Half an hour with the right path, ten minutes with twice the path, and a clear day."""
    folder = tmp_path_factory.mktemp("campaign")
    path = 4.575 * 10 ** (-2.2 / 2) * 480 * 1.025  # the last for attenuation
    for day, seconds, dbz, lwp in (
        (1, LONG, -22.0, path),
        (2, plant.SECONDS, -22.0, path / 2),
        (4, LONG, np.nan, 0),
    ):
        source, date = folder / str(day), f"2022-05-0{day}"
        plant.radar(source / "r.nc", plant.slab(600, 1080, dbz), seconds, date=date)
        plant.radiometer(source / "m.nc", lwp, seconds, date=date)
        (source / NASTY_FILE).write_text("notes")
        gates = {"gates": {"lwp_bias_percent": 50}}
        publish_folder(source, folder / "store", {"name": NAME} | gates, with_pictures=True)
    return folder / "store"


@pytest.fixture(scope="module")
def report(store):
    assert main(["report", "--store", str(store), "--output", str(store.parent / "made")]) == 0
    return shutil.move(store.parent / "made", store.parent / "moved")


def rows(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_campaigns_tables_are_pooled(report):
    first = rows(report / "threshold_tables.csv")[0]
    assert (first["table"], first["threshold"], first["count"]) == ("1", "-15", "40")
    assert float(first["bias"]) == approx(25, abs=2)  # 30 minutes at 0% and 10 at 100%
    assert len(rows(report / "minutes.csv")) == 40
    assert [day["status"] for day in rows(report / "days.csv")] == [
        "cloud",
        "gate failed",
        "no liquid",
    ]


def test_text_cannot_become_a_formula(report):
    assert {day["site"] for day in rows(report / "days.csv")} == {f"'{NAME}"}


def test_in_a_browser_wide_and_narrow(report, store):
    requests = []
    with open_page() as page:
        page.on("request", lambda request: requests.append(request.url))
        page.goto((report / "index.html").as_uri())
        assert page.locator("h1").inner_text() == NAME
        assert "too few samples" in page.locator("#table-1").inner_text()
        assert page.locator("h2").first.inner_text() == "The clouds"
        assert "liquid cloud in 57% of" in page.locator(".lead").inner_text()  # 40 of 70 minutes
        attention = page.locator("#attention + ul").inner_text()
        assert "Missing days: 2022-05-03." in attention
        assert "2022-05-02 failed a gate" in attention
        assert "second radar" in page.locator("#pair + p").inner_text()
        path = page.locator("#distributions b").first.inner_text()
        paths = open_products(store).lwp.values
        assert float(path) == approx(np.median(paths[paths > 0]), rel=0.03)
        for link in page.locator("a[href]:not([href^='#'])").all():
            assert (report / link.get_attribute("href").split("#")[0]).is_file()
        for width in (1400, 360):
            page.set_viewport_size({"width": width, "height": 900})
            page.goto((report / "index.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            page.get_by_title("2022-05-02").click()
            page.wait_for_url("**/2022-05-02/index.html")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.get_by_alt_text("quicklook").evaluate("image => image.naturalWidth") == 1200
        assert NASTY_FILE in page.locator("body").inner_text()
        assert "Quality gate failed" in page.locator("body").inner_text()
        assert page.title() == f"{NAME}, 2022-05-02"
    assert all(url.startswith(report.as_uri()) for url in requests)


def test_a_second_report_reads_no_product_and_changes_nothing(store, monkeypatch):
    assert main(["report", "--store", str(store)]) == 0
    before = snapshot(store)
    monkeypatch.setattr("tasks.store.report.load_product", None)
    assert main(["report", "--store", str(store)]) == 0
    assert snapshot(store) == before
    assert json.loads(cloudwater("verify", "--store", store, "--json").stdout)["leftovers"] == []


@pytest.mark.slow
def test_the_spaceborne_flow(store, prefect_server):
    def spaceborne(*more):
        run = cloudwater(
            "spaceborne", "--store", store, "--start", "2022-05-02", *more, env=prefect_server
        )
        assert run.returncode == 0, run.stderr
        return run.stdout

    assert "published, version 1; 100.0% of 10 cloudy minutes detected" in spaceborne()
    assert "unchanged, version 1; no liquid cloud" in spaceborne()
    assert "published, version 2; 0.0% of 10" in spaceborne("--sensitivity", "-10")
    listed = json.loads(
        cloudwater("list", "--store", store, "--date", "2022-05-02", "--json").stdout
    )
    ground, first, _ = listed
    assert_standard(first)
    (lineage,) = json.loads(cloudwater("lineage", "--store", store, first["id"], "--json").stdout)
    assert str(store / lineage["inputs"][0]["url"]) == ground["assets"]["product"]
    assert main(["reproduce", "--store", str(store), first["id"]]) == 0
    assert main(["verify", "--store", str(store)]) == 0
    assert main(["spaceborne", "--store", str(store), "--pulse", "0"]) == 2
