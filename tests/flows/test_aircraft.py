"""`cloudwater spectra`, and flights in `cloudwater process`, run as a user runs them."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pystac
import pytest
import xarray as xr
from pytest import approx

from retrieval import retrieve_day
from retrieval.ground.match_aircraft.scores import aircraft_scores
from retrieval.settings.file import load_site
from tests import flying as fly
from tests import planting as plant
from tests.flows.operating import ask
from tests.flows.publishing import assert_cf
from tests.servers import cloudwater

SECONDS = np.arange(0.5, 600)


def test_holodec_spectra(samples, tmp_path):
    source = samples / "aircraft/CSET-HOLODEC-H2H_GV_20150707.alpha.csv"
    run = cloudwater("spectra", source, "--output", tmp_path / "out.nc")
    assert run.returncode == 0, run.stderr
    spectra = xr.load_dataset(tmp_path / "out.nc")
    cloud = spectra.isel(time=spectra.number_concentration > 10)
    assert (cloud.sizes["time"], int((cloud.reflectivity < -15).sum())) == (600, 587)
    means = [float(cloud[name].mean()) for name in ("effective_radius", "width", "lwc")]
    assert means == approx([7.695, 0.217, 0.387], abs=5e-4)
    (prior,) = load_site(tomllib.loads(run.stdout)).droplets
    assert (prior.number, prior.width) == (231.1, 0.217)
    assert "marine prior (N 100, width 0.34): bias +14.2%, scatter 7.8%" in run.stdout
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert_cf(tmp_path / "out.nc")


def test_spectra_on_the_ground_give_no_prior(samples, tmp_path):
    source = samples / "aircraft/IDEAS-4rf02-expected.nc"
    run = cloudwater("spectra", source, "--output", tmp_path / "out.nc")
    assert run.returncode == 0 and "Too few samples" in run.stdout
    assert tomllib.loads(run.stdout) == {}
    assert xr.load_dataset(tmp_path / "out.nc").effective_radius.isnull().all()
    assert_cf(tmp_path / "out.nc")


def test_planted_spectra_beside_a_bad_file(tmp_path):
    good = fly.icartt(tmp_path / "good.ict", SECONDS, fly.bins())
    (tmp_path / "bad.ict").write_text(good.read_text()[:-6])
    run = cloudwater("spectra", good, tmp_path / "bad.ict", "--output", tmp_path / "out.nc")
    assert run.returncode == 1 and "bad.ict: line 623 is too short" in run.stderr
    first = xr.load_dataset(tmp_path / "out.nc").isel(time=0)
    found = [first[name] for name in ("effective_radius", "lwc", "reflectivity", "width")]
    assert found == approx([fly.RADIUS, fly.LWC, fly.DBZ, fly.WIDTH], rel=1e-4)
    assert cloudwater("spectra", good, "--output", good).returncode == 2


@pytest.fixture
def process(tmp_path, prefect_server):
    plant.radar(tmp_path / "in/radar.nc", plant.slab(600, 1200, -30.0))

    def run(*more):
        store = tmp_path / "store"
        done = cloudwater("process", tmp_path / "in", "--store", store, *more, env=prefect_server)
        assert done.returncode == 0, done.stderr
        versions = json.loads(cloudwater("list", "--store", store, "--json").stdout)
        return done, max(versions, key=lambda version: version["version"])

    return run


@pytest.mark.slow
def test_late_flight_makes_a_new_version(process, tmp_path, prefect_server):
    process()
    (tmp_path / "site.toml").write_text("[aircraft]\ndistance = 2000\n")
    assert "unchanged, version 1" in process("--site", tmp_path / "site.toml")[0].stdout
    fly.icartt(tmp_path / "in/cdp.ict", SECONDS, fly.bins())
    fly.icartt(tmp_path / "in/nav.ict", SECONDS, fly.position(900))
    run, version = process()
    assert "version 2 (input added: cdp.ict, nav.ict)" in run.stdout
    product = xr.load_dataset(version["assets"]["product"])
    item = pystac.Item.from_file(version["item"])
    scores = item.properties["cloudwater:aircraft_validation"]["scores"]
    assert scores[0]["count"] == 30
    assert scores == aircraft_scores([product]) == aircraft_scores([retrieve_day(tmp_path / "in")])
    kinds = [file["kind"] for file in item.properties["cloudwater:lineage"]["inputs"]]
    assert sorted(kinds) == ["aircraft", "aircraft", "radar"]
    assert Path(version["assets"]["aircraft_plot"]).read_bytes().startswith(b"\x89PNG")
    own = {"id": {"any_": [item.properties["cloudwater:lineage"]["flow_run"]["id"]]}}
    artifacts = ask(prefect_server["PREFECT_API_URL"], "artifacts/filter", flow_runs=own)
    assert any(
        "| lwc | 30 | g m-3 |" in a["data"] and "![Aircraft]" in a["data"] for a in artifacts
    )
    for command in ("reproduce", "diff", "verify"):
        done = cloudwater(command, "--store", tmp_path / "store")
        assert done.returncode == 0, done.stdout + done.stderr


def test_day_is_published_in_spite_of_bad_flights(process, tmp_path):
    far = fly.icartt(tmp_path / "in/far.ict", SECONDS, fly.bins() | fly.position(900, 40_000))
    (tmp_path / "in/counts.ict").write_text(far.read_text().replace("26, 1001", "30, 1001"))
    run, version = process()
    lineage = pystac.Item.from_file(version["item"]).properties["cloudwater:lineage"]
    causes = {Path(file["url"]).name: file["cause"] for file in lineage["skipped_inputs"]}
    assert "never comes within 1.5 km" in causes["far.ict"]
    assert "counts are wrong" in causes["counts.ict"]
    assert all(f"{name}: {cause}" in run.stderr for name, cause in causes.items())
    assert "aircraft_plot" not in version["assets"]
    assert "unchanged" in process()[0].stdout.splitlines()[0]
