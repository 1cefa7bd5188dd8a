"""A simulated month in which the radar loses 2 dB on the 17th."""

import json
import tomllib

import numpy as np
import pytest
from pytest import approx

from flows.cli import main
from tasks.store.versions import Store
from tests.flows.publishing import publish_folder
from tests.raining import rainy_day

RAINY = (2, 5, 9, 13, 16, 17, 21, 24, 29)
MONTH = ["--start", "2022-05-01", "--end", "2022-05-31"]
SITE = 'name = "wet"\ninput = "in"\nstore = "store"\n[gates]\ncalibration_jump_db = 1.2\n'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("month"), np.random.default_rng(4)
    (folder / "site.toml").write_text(SITE)
    for day in RAINY:
        lost = 2 * (day >= 17) + random.uniform(0.2, 0.7)  # with a wet radome
        more = {"rate": random.uniform(0.5, 2), "date": f"2022-05-{day:02d}", "seed": day}
        source = rainy_day(folder / f"in/{day}", reads_high=-lost, **more)
        publish_folder(source, folder / "store", folder / "site.toml")
    return folder / "site.toml"


def test_the_step_is_found_and_only_its_days_are_redone(site, capsys):
    assert main(["calibrate", "--site", str(site), *MONTH]) == 0
    printed = capsys.readouterr().out
    (period,) = tomllib.loads(printed)["calibration"]
    assert (str(period["start"]), period["offset_db"]) == ("2022-05-17", approx(2, abs=0.5))
    assert "wet radome" in printed
    assert (site.parent / "store/report/wet/calibration.png").stat().st_size > 10_000

    (calibrated := site.with_name("calibrated.toml")).write_text(SITE + printed)
    assert main(["reprocess", "--site", str(calibrated), *MONTH, "--dry-run", "--json"]) == 0
    stale = [day["date"] for day in json.loads(capsys.readouterr().out) if day["state"] == "stale"]
    assert stale == [f"2022-05-{day}" for day in RAINY if day >= 17]


def test_with_no_step_none_is_found(site, capsys):
    assert main(["calibrate", "--site", str(site), *MONTH[:3], "2022-05-16"]) == 0
    printed = capsys.readouterr().out
    assert tomllib.loads(printed) == {}
    assert "No step" in printed


def test_a_site_with_one_radar_is_told_of_the_jump(site, tmp_path):
    failed = [
        v.lineage.date.day for v in Store(str(site.parent / "store")).versions() if v.failed_gates
    ]
    assert failed == [17]
    assert main(["report", "--store", str(site.parent / "store"), "--output", str(tmp_path)]) == 0
    assert "dB on 2022-05-17" in (tmp_path / "index.html").read_text()


def test_a_calibration_is_not_dropped_in_silence(tmp_path):
    source = rainy_day(tmp_path / "in")
    publish_folder(source, tmp_path / "store", {"calibration": [{"offset_db": 2.5}]})
    warning = publish_folder(source, tmp_path / "store").lineage.cautions[0]
    assert "+2.5" in warning
    assert "--site" in warning
