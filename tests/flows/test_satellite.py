"""The satellite command, and the satellite product in campaigns."""

import datetime as dt
import hashlib
import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from flows.cli import main, tables
from retrieval.satellite.retrieve.bands import shipped_tables
from retrieval.satellite.retrieve.lookup import read_tables
from retrieval.simulation.files import write_instruments
from retrieval.simulation.overpass import write_overpass
from retrieval.simulation.stratus import Scene, make_stratus
from tests.flows.publishing import assert_standard
from tests.granules import Granule, geolocation
from tests.servers import cloudwater


@pytest.fixture
def pixels(samples, tmp_path):
    """The reference clouds in reverse order, without their answers; and the answers."""
    header, *rows = (samples.parent / "reference/cloud_reflectance.csv").read_text().splitlines()
    cells = [line.split(",") for line in (header, *rows[::-1])]
    (tmp_path / "pixels.csv").write_text("\n".join(",".join(row[4:]) for row in cells))
    return tmp_path / "pixels.csv", np.array([row[:3] for row in cells[1:]], float)


def printed(capsys, *arguments):
    capsys.readouterr()
    status = main([*map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_a_table_keeps_its_order(pixels, tmp_path):
    path, truth = pixels
    assert main(["satellite", str(path), "--output", str(tmp_path / "out.nc")]) == 0
    with xr.open_dataset(tmp_path / "out.nc") as product:
        assert product.optical_depth.values == approx(truth[:, 0], rel=0.02)
        assert product.effective_radius_top.values == approx(truth[:, 1], abs=0.3)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert main(["satellite", str(path), "--output", str(path)]) == 2


def test_the_sites_own_tables_are_made_and_used(pixels, tmp_path, monkeypatch, capsys):
    """A whole build takes a minute, so Aqua's tables stand in. One channel's is tested apart."""
    asked, aqua = [], read_tables(shipped_tables("aqua")).lookup
    monkeypatch.setattr(tables, "build_lookup", lambda *given: asked.append(given[:2]) or aqua)
    typed = ["--wavelengths", "0.65", "1.24", "1.63", "2.11", "3.7,3.8", "--width", "0.3"]
    assert main(["tables", *typed, "--output", str(tmp_path / "own.nc")]) == 0
    assert asked == [(((0.65,), (1.24,), (1.63,), (2.11,), (3.7, 3.8)), 0.3)]
    said = capsys.readouterr().out
    for name, setting in (("a", 'tables = "own.nc"'), ("b", 'bands = "aqua"')):
        (tmp_path / "site.toml").write_text(f"[satellite]\n{setting}")
        arguments = [
            pixels[0],
            "--site",
            tmp_path / "site.toml",
            "--output",
            tmp_path / f"{name}.nc",
        ]
        assert main(["satellite", *map(str, arguments)]) == 0
    own, shipped = (xr.load_dataset(tmp_path / f"{name}.nc") for name in "ab")
    xr.testing.assert_allclose(own, shipped)
    (scene,) = json.loads(own.scenes)
    assert (scene["bands"], scene["width"]) == ("custom", 0.3)
    assert scene["tables_sha256"] in said
    for wrong in (["--width", "2"], [*typed[:5], "11"]):
        assert main(["tables", *wrong, "--output", str(tmp_path / "own.nc")]) == 2


def test_a_cut_off_granule_is_refused_by_name_and_the_rest_is_used(samples, tmp_path, capsys):
    folder = tmp_path / "in"
    folder.mkdir()
    Granule(samples).write(folder / "whole.hdf")
    geolocation(samples).write(folder / "MOD03.hdf")
    Granule(samples, "aqua").write(tmp_path / "aqua.hdf")
    (folder / "cut.hdf").write_bytes((tmp_path / "aqua.hdf").read_bytes()[:-3000])
    assert main(["satellite", str(folder), "--output", str(tmp_path / "out.nc")]) == 1
    assert "cut.hdf: the file is cut off" in capsys.readouterr().err
    with xr.open_dataset(tmp_path / "out.nc") as product:
        assert dict(product.sizes) == {"row": 20, "column": 24}
    assert main(["satellite", str(folder / "cut.hdf"), "--store", str(tmp_path / "store")]) == 1
    assert "cut.hdf: the file is cut off" in capsys.readouterr().err
    assert not (tmp_path / "store").exists()


def test_granules_and_tables_share_one_file(samples, pixels, tmp_path):
    for platform in ("terra", "aqua"):
        Granule(samples, platform).write(tmp_path / f"{platform}.hdf")
    inputs = [str(tmp_path / "terra.hdf"), str(tmp_path / "aqua.hdf")]
    for more, sizes in (([], {"row": 40, "column": 24}), ([str(pixels[0])], {"pixel": 990})):
        assert main(["satellite", *inputs, *more, "--output", str(tmp_path / "out.nc")]) == 0
        with xr.open_dataset(tmp_path / "out.nc") as product:
            assert dict(product.sizes) == sizes
            bands = [scene["bands"] for scene in json.loads(product.scenes)]
            assert bands == ["aqua", "terra", "paper"][: 2 + len(more)]


def test_without_the_extra_it_says_what_to_install(samples, tmp_path, monkeypatch, capsys):
    Granule(samples).write(tmp_path / "g.hdf")
    for name in [name for name in sys.modules if name.startswith("pyhdf")]:
        monkeypatch.setitem(sys.modules, name, None)
    assert main(["satellite", str(tmp_path / "g.hdf"), "--output", str(tmp_path / "o.nc")]) == 1
    assert "cloudwater[satellite]" in capsys.readouterr().err


def test_a_table_is_published_once_and_reproduced(pixels, moto_bucket, prefect_server, capsys):
    import s3fs

    s3fs.S3FileSystem().put(str(pixels[0]), f"{moto_bucket}/in/pixels.csv")
    store = pixels[0].parent / "store"
    for expected in ("published, version 1", "unchanged, version 1"):
        run = cloudwater("satellite", f"{moto_bucket}/in", "--store", store, env=prefect_server)
        assert expected in run.stdout, run.stderr
    assert "no times" in run.stderr
    (version,) = printed(capsys, "list", "--store", store)[1]
    assert_standard(version)
    (lineage,) = printed(capsys, "lineage", "--store", store, "--product", "satellite")[1]
    digest = hashlib.sha256(shipped_tables("paper").read_bytes()).hexdigest()
    assert [file["sha256"] for file in lineage["inputs"] if file["kind"] == "tables"] == [digest]
    another_processor = {"OPENBLAS_CORETYPE": "Sandybridge"}
    again = cloudwater("reproduce", "--store", store, version["id"], env=another_processor)
    assert again.returncode == 0, again.stdout
    assert printed(capsys, "verify", "--store", store)[0] == 0


@pytest.mark.slow
def test_a_campaign_keeps_both_products_up_to_date(tmp_path, prefect_server, capsys):
    day, site = dt.date(2024, 6, 1), tmp_path / "site.toml"
    truth = make_stratus(Scene(day, hours=0.5))
    write_instruments(truth, tmp_path / "in")
    granule = write_overpass(truth, tmp_path / "in", (20, 20))
    base = 'name = "planted"\nair_mass = "marine"\ninput = "in"\nstore = "store"\n'
    campaign = ["reprocess", "--site", site, "--start", day, "--end", day]

    def states(text, really=False):
        site.write_text(base + text)
        if really:
            run = cloudwater(*campaign, "--workers", 1, "--json", env=prefect_server)
            assert run.returncode == 0, run.stderr
        days = json.loads(run.stdout) if really else printed(capsys, *campaign, "--dry-run")[1]
        return {each["product"]: each["state"] for each in days}

    assert states("", really=True) == {"ground": "published", "satellite": "published"}
    assert "radius at top" in (tmp_path / "store/report/planted/index.html").read_text()
    assert set(states("").values()) == {"unchanged"}
    assert states("[satellite]\nweights = 7") == {"ground": "unchanged", "satellite": "stale"}
    assert set(states("[[calibration]]\noffset_db = 1").values()) == {"stale"}
    assert states("latitude = 10\nlongitude = -28")["satellite"] == "empty"
    shutil.move(granule, tmp_path / "in/renamed.hdf")
    assert set(states("").values()) == {"unchanged"}
    moved = ["--product", "satellite", "--input", tmp_path / "in"]
    assert printed(capsys, "reproduce", "--store", tmp_path / "store", *moved)[0] == 0
    content = (tmp_path / "in/renamed.hdf").read_bytes()
    (tmp_path / "in/renamed.hdf").unlink()
    (tmp_path / "in/MOD021KM.A2024153.0915.061.hdf").write_bytes(content[:5000])
    assert states("") == {"ground": "unchanged", "satellite": "failed"}
