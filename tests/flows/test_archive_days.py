"""From a site's name to a Dataset, on real files in an archive on the loopback address."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pystac
import pytest

from cloudwater import open_products
from flows.cli import main
from tasks.store.versions import site_folder
from tests import planting as plant
from tests.archives import add_palaiseau
from tests.servers import cloudwater


@pytest.mark.slow
def test_one_command_one_call_and_a_replaced_file(archive, samples, tmp_path, prefect_server):
    add_palaiseau(archive, samples, "20210329")
    store = tmp_path / "s"

    def process():
        call = ("process", "cloudnet://palaiseau", "--date", "2021-03-29", "--store", store)
        run = cloudwater(*call, env=prefect_server)
        assert run.returncode == 0, run.stderr
        return run.stdout

    assert "published, version 1" in process()
    assert len(archive.downloads) == 3
    shutil.rmtree(tmp_path / "cache")
    assert "unchanged, version 1" in process()
    assert len(archive.downloads) == 3

    name = "20210329_palaiseau_weather-station.nc"
    (changed := tmp_path / name).write_bytes(archive.files[name])
    archive.add(plant.edit(changed, "air_temperature", comment="checked again"), "weather-station")
    assert "published, version 2" in process()

    days = open_products(store)
    assert days.license == "CC-BY-4.0"
    assert archive.listed(name)["pid"] in days.citation
    assert set(days.version.values) == {2}
    (item,) = pystac.read_file(str(store / "catalog.json")).get_items(recursive=True)
    assert item.properties["version"] == "2"
    shutil.rmtree(tmp_path / "cache")
    assert main(["reproduce", "--store", str(store)]) == 0


@pytest.mark.slow
def test_the_recipes(archive, samples, tmp_path, prefect_server, monkeypatch):
    add_palaiseau(archive, samples, "20210322")
    add_palaiseau(archive, samples, "20210329")
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/recipes.md").read_text()
    made, printed = {}, ""
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "python":
            exec(code, made)
            continue
        for writing, call in re.findall(r"(?ms)^(cat .*?^END\n)|^cloudwater ([^\n]*)", code):
            if writing:
                subprocess.run(["sh", "-c", writing], check=True)
            else:
                run = cloudwater(*shlex.split(call), env=prefect_server)
                assert run.returncode == 0, run.stderr
                printed += run.stdout
    assert "2 published, 0 unchanged, 29 empty" in printed
    assert "1 published, 1 unchanged, 29 empty" in printed
    assert len(archive.downloads) == 6
    assert (tmp_path / "morning.png").stat().st_size > 10_000
    (march,) = made["table"].itertuples()
    assert 0 < march.retrieval <= march.at_worst
    assert 2 < made["radius"].median() < 15
    assert json.loads(made["used"].versions) == [
        f"{site_folder('Palaiseau')}_2021-03-{day}" for day in ("22_v2", "29_v1")
    ]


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


@pytest.mark.slow
def test_a_campaign_larger_than_the_cache_downloads_once(
    archive, tmp_path, prefect_server, monkeypatch
):
    for day in range(1, 7):
        path = tmp_path / f"2022050{day}_munich_radar.nc"
        archive.add(plant.radar(path, np.nan, date=f"2022-05-0{day}"), "radar")
    monkeypatch.setenv("CLOUDWATER_CACHE_GB", str(4.5 * path.stat().st_size / 1e9))
    (site := tmp_path / "site.toml").write_text('name="m"\ninput="cloudnet://munich"\nstore="s"')
    span = ["--start", "2022-05-01", "--end", "2022-05-06", "--workers", 1]
    run = cloudwater("reprocess", "--site", site, *span, env=prefect_server)
    assert "6 published, 0 unchanged" in run.stdout, run.stderr
    assert len(archive.downloads) == 6
