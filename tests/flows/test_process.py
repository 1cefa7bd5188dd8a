"""`cloudwater process`, run as a user runs it."""

import base64
import csv
import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest
import s3fs
import xarray as xr
from pytest import approx

from retrieval import retrieve_day
from tests import planting as plant
from tests.flows.operating import ask
from tests.flows.publishing import assert_standard
from tests.servers import cloudwater, snapshot, wait_for

TASKS = {
    "fetch",
    "read",
    "cross-check",
    "screen and grid",
    "find temperature",
    "classify",
    "match calibration",
}
TASKS |= {"correct attenuation", "retrieve", "estimate", "validate", "publish"}


def listed(store):
    return json.loads(cloudwater("list", "--store", store, "--json").stdout)


@pytest.fixture(scope="module")
def munich(samples, prefect_server, tmp_path_factory):
    store = tmp_path_factory.mktemp("munich") / "store"
    run = cloudwater("process", samples / "munich-2021-11-20", "--store", store, env=prefect_server)
    assert run.returncode == 0, run.stderr
    return listed(store)[0]


def test_published_values_are_the_notebooks(munich, samples):
    with xr.open_dataset(munich["assets"]["product"]) as published:
        xr.testing.assert_equal(published, retrieve_day(samples / "munich-2021-11-20"))


def test_lineage_is_in_the_item_and_the_netcdf(munich, samples):
    item = json.loads(Path(munich["item"]).read_text())
    lineage = item["properties"]["cloudwater:lineage"]
    inputs = snapshot(samples / "munich-2021-11-20").values()
    assert {(file["sha256"], file["size"]) for file in lineage["inputs"]} == {
        (hashlib.sha256(content).hexdigest(), len(content)) for content in inputs
    }
    with xr.open_dataset(munich["assets"]["product"]) as published:
        assert json.loads(published.lineage) == lineage
    for name, path in munich["assets"].items():
        digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()
        assert item["assets"][name]["file:checksum"] == f"1220{digest}"


def test_the_run_shows_its_stages_and_the_quicklook(munich, prefect_server):
    run = json.loads(Path(munich["item"]).read_text())["properties"]["cloudwater:lineage"][
        "flow_run"
    ]
    assert run["name"] == "muenchen 2021-11-20"

    def read(what):
        this_run = {"id": {"any_": [run["id"]]}}
        return ask(prefect_server["PREFECT_API_URL"], f"{what}/filter", flow_runs=this_run)

    assert wait_for(lambda: {task["name"] for task in read("task_runs")} >= TASKS)
    markdown = "".join(artifact["data"] for artifact in read("artifacts"))
    assert base64.b64encode(Path(munich["assets"]["quicklook"]).read_bytes()).decode() in markdown
    assert "median_absolute_error" in markdown


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "days"),
    [
        ("juelich-2018-12-02", ["2018-12-02"]),
        ("palaiseau-2021-03", ["2021-03-05", "2021-03-22", "2021-03-29"]),
        ("bucharest-2020-10-22", ["2020-10-22"]),
    ],
)
def test_the_other_real_cases(samples, prefect_server, tmp_path, case, days):
    run = cloudwater("process", samples / case, "--store", tmp_path, env=prefect_server)
    assert run.returncode == 0, run.stderr
    assert [version["date"] for version in listed(tmp_path)] == days


def test_munich_from_and_to_s3(samples, prefect_server, moto_bucket):
    files = s3fs.S3FileSystem()
    files.put(f"{samples}/munich-2021-11-20/", f"{moto_bucket}/raw/", recursive=True)
    run = cloudwater(
        "process", f"{moto_bucket}/raw", "--store", f"{moto_bucket}/out", env=prefect_server
    )
    assert run.returncode == 0, run.stderr
    (version,) = listed(f"{moto_bucket}/out")
    with xr.open_dataset(files.cat(version["assets"]["product"]), engine="netcdf4") as product:
        assert product.lwp_mwr.mean() == approx(49, abs=1)
        assert f"{moto_bucket}/raw/hatpro_mwr.nc" in product.lineage
        assert "dummy" not in product.lineage


def test_versions_follow_changes_and_nothing_else(tmp_path, prefect_server):
    source, store, site = tmp_path / "in", tmp_path / "store", tmp_path / "site.toml"
    plant.LognormalCloud([(800, 1200)]).write(source)
    site.write_text('name = "Cañon $5^{ <b>"')

    def process(folder):
        run = cloudwater("process", folder, "--store", store, "--site", site, env=prefect_server)
        assert run.returncode == 0, run.stderr
        return run.stdout

    process(source)
    first = snapshot(store)
    moved = Path(shutil.move(source, tmp_path / "moved"))
    (moved / "radar.nc").rename(moved / "renamed")
    assert "unchanged, version 1" in process(moved)
    assert snapshot(store) == first
    plant.radiometer(moved / "mwr.nc", 90)
    assert "version 2 (input changed: mwr.nc)" in process(moved)
    site.write_text(site.read_text() + "\n[[calibration]]\noffset_db = 1.5")
    assert "version 3 (calibration changed: none -> +1.5" in process(moved)
    versions = {path: content for path, content in first.items() if "/v0001" in str(path)}
    assert snapshot(store).items() >= versions.items() != {}.items()
    shown = cloudwater("lineage", "--store", store, "--version", 2).stdout
    assert "replaces:    version 1" in shown
    assert hashlib.sha256((moved / "mwr.nc").read_bytes()).hexdigest() in shown


def test_bad_files_are_named_and_the_day_goes_on(tmp_path, prefect_server):
    source = plant.LognormalCloud([(800, 1200)]).write(tmp_path / "in")
    (source / "empty.nc").touch()
    (source / "notes.txt").write_text("calibrated on Tuesday")
    (source / "model.nc").write_bytes((source / "model.nc").read_bytes()[:9000])
    plant.radiometer(source / "mwr.nc", 80, units=None)
    plant.radar(
        source / "next.nc", -30, date="2022-05-18", extra={"range": (("range",), plant.GATES, None)}
    )
    run = cloudwater("process", source, "--store", source / "store", env=prefect_server)
    assert run.returncode == 1
    assert "1 published, 0 unchanged, 1 failed" in run.stdout
    assert "next.nc: range has no units" in run.stderr
    assert "Traceback" not in run.stderr
    (lineage,) = json.loads(cloudwater("lineage", "--store", source / "store", "--json").stdout)
    recorded = {Path(file["url"]).name: file["cause"] for file in lineage["skipped_inputs"]}
    causes = {
        "empty.nc": "empty",
        "notes.txt": "unknown format",
        "model.nc": "cut off",
        "mwr.nc": "no units",
    }
    assert recorded.keys() == causes.keys()
    for name, cause in causes.items():
        assert cause in recorded[name]
        assert f"{name}: {recorded[name]}" in run.stderr


@pytest.mark.slow
def test_the_demo(tmp_path, prefect_server):
    run = cloudwater("demo", env=prefect_server, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr
    assert "Warning" not in run.stderr
    *versions, overpass, from_orbit = listed(tmp_path / "cloudwater-demo/store")
    assert (len(versions), from_orbit["product"]) == (3, "spaceborne-cloudsat")
    report = Path(run.stdout.splitlines()[-1].split(": ")[1])
    assert "lwc_dual_tv" in (report.parent / "aircraft.csv").read_text()
    compared = csv.DictReader((report.parent / "satellite.csv").read_text().splitlines())
    differences = {row["quantity"]: float(row["difference"]) for row in compared}
    assert abs(differences["radius at top"]) < 1
    assert abs(differences["radius at base"]) < 1.5
    assert "radius at base" in report.read_text()
    assert (report.parent / "2024-06-01/other-0.png").exists()
    assert_standard(overpass)
    assert_standard(versions[0])
    shown = cloudwater(
        "lineage", "--store", tmp_path / "cloudwater-demo/store", versions[1]["id"], "--json"
    )
    calibration = json.loads(shown.stdout)[0]["calibration"]
    assert calibration["clock_offset_s"]["mean"] == approx(8, abs=1)
    assert calibration["relative_calibration_db"]["mean"] == approx(2, abs=0.7)
    for version in versions:
        assert version["assets"]["quicklook"] in run.stdout
        with xr.open_dataset(version["assets"]["product"]) as product:
            assert product.simulated == "true"
            assert product.lwc.count() > 0


def test_odd_names_are_published_and_one_that_is_not_text_is_named(tmp_path, prefect_server):
    plant.radar(tmp_path / "in put/Jülich 50% #1?.NC", plant.slab(600, 900, -25.0))
    plant.radiometer(tmp_path / "mwr", 50.0).rename(tmp_path / os.fsdecode(b"in put/J\xfclich.nc"))
    run = cloudwater("process", tmp_path / "in put", "--store", tmp_path / "s", env=prefect_server)
    assert "1 published" in run.stdout, run.stderr
    assert "lich.nc: its name is not UTF-8 text" in run.stderr
