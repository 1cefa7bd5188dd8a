"""From a site's name to a Dataset, on real files in an archive on the loopback address."""

import json
import shutil

import pystac
import pytest

from cloudwater import open_products
from flows.cli import main
from tests import planting as plant
from tests.archives import add_palaiseau
from tests.servers import cloudwater


def test_one_command_one_call_and_a_replaced_file(archive, samples, tmp_path, prefect_server):
    add_palaiseau(archive, samples, "202103")
    store = tmp_path / "s"

    def process():
        call = ("process", "cloudnet://palaiseau", "--date", "2021-03-25", "--store", store)
        run = cloudwater(*call, env=prefect_server)
        assert run.returncode == 0, run.stderr
        return run.stdout

    assert "published, version 1" in process()
    assert len(archive.downloads) == 3
    shutil.rmtree(tmp_path / "cache")
    assert "unchanged, version 1" in process()
    assert len(archive.downloads) == 3

    name = "20210325_palaiseau_weather-station.nc"
    (changed := tmp_path / name).write_bytes(archive.files[name])
    archive.add(plant.edit(changed, "air_temperature", comment="checked again"), "weather-station")
    assert "published, version 2" in process()

    days = open_products(store)
    assert days.license == "CC-BY-4.0"
    assert archive.listed(name)["pid"] in days.citation
    assert set(days.version.values) == {2}
    assert float(days.disdrometer_offset[0]) == pytest.approx(0.6, abs=0.5)
    (item,) = pystac.read_file(str(store / "catalog.json")).get_items(recursive=True)
    assert item.properties["version"] == "2"
    shutil.rmtree(tmp_path / "cache")
    assert main(["reproduce", "--store", str(store)]) == 0


def test_a_file_that_cannot_be_had_fails_only_its_day(archive, tmp_path, capsys):
    for day in ("2022-05-01", "2022-05-02"):
        stem = f"{day.replace('-', '')}_munich"
        archive.add(plant.radar(tmp_path / f"{stem}_radar.nc", -25.0, date=day), "radar")
        archive.add(plant.radiometer(tmp_path / f"{stem}_mwr.nc", 50, date=day), "mwr")
    archive.faults["20220502_munich_mwr.nc"] = [404]
    (site := tmp_path / "site.toml").write_text('name="m"\ninput="cloudnet://munich"\nstore="s"')
    span = ["--start", "2022-05-01", "--end", "2022-05-03"]
    main(["reprocess", "--site", str(site), *span, "--dry-run", "--json"])
    days = json.loads(capsys.readouterr().out)
    assert [day["state"] for day in days] == ["stale", "failed", "empty"]
    assert "20220502_munich_mwr.nc: the archive answered 404" in days[1]["why"]
