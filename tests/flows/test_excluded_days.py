"""[[exclude]] and the store: which days go stale, and what a version records."""

import datetime as dt
import json

import numpy as np
import pytest

from flows.cli import main
from flows.cli.process import plan_days
from retrieval.settings.file import load_site
from tasks.plans.status import status_of
from tests import planting as plant
from tests.flows.publishing import publish_quickly

DAYS = ("2022-05-16", "2022-05-17", "2022-05-18")
SITE = 'name = "planted"\ninput = "in"\nstore = "store"\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for day in DAYS:
        plant.radar(folder / f"in/{day}/radar.nc", np.nan, date=day)
        plant.radiometer(folder / f"in/{day}/mwr.nc", 5, date=day)
    (folder / "site.toml").write_text(SITE)
    publish_quickly(folder / "in", folder / "store", folder / "site.toml")
    return folder


def dry_run(folder, capsys, text):
    (folder / "site.toml").write_text(SITE + text)
    span = ["--start", DAYS[0], "--end", DAYS[-1]]
    main(["reprocess", "--site", str(folder / "site.toml"), *span, "--dry-run", "--json"])
    return [(day["state"], day["why"]) for day in json.loads(capsys.readouterr().out)]


def test_only_its_own_days_go_stale(folder, capsys):
    text = '[[exclude]]\ninstrument = "radiometer"\nreason = "dew"\n'
    text += 'start = 2022-05-17T00:02:00\nend = 2022-05-17\n[[exclude]]\ninstrument = "w"\n'
    why = "setting exclude changed: none ->"
    why += " radiometer from 2022-05-17 00:02 to 2022-05-18 00:00 (dew)"
    assert dry_run(folder, capsys, text) == [("unchanged", ""), ("stale", why), ("unchanged", "")]
    record = next((folder / "store").rglob("v0001.json")).read_text()
    assert "exclude" not in record  # as in a store of an earlier release


def test_a_day_without_its_only_radar_is_empty_and_says_why(folder, capsys):
    text = '[gates]\ninstruments = ["radar"]\n[[exclude]]\ninstrument = "radar"\nreason = "iced"\n'
    state, why = dry_run(folder, capsys, text + "start = 2022-05-18")[2]
    assert state == "empty"
    assert "the site file excludes it: iced; version 1, made before, stays" in why
    assert not status_of(load_site(folder / "site.toml")).gaps


def test_a_sonde_is_excluded_from_the_next_day_too(tmp_path):
    plant.radar(tmp_path / "in/radar.nc", np.nan)
    rows = "".join(
        f"2022-05-16T23:00:00Z,{h},{15 - h / 150},{1000 - h / 11},50\n" for h in range(0, 9000, 500)
    )
    heading = "time,height (m),temperature (C),pressure (hPa),relative humidity (%)\n"
    (tmp_path / "in/sonde.csv").write_text(heading + rows)

    def recorded(instrument):
        site = load_site({"exclude": [{"instrument": instrument, "end": "2022-05-16"}]})
        (plan,) = plan_days(site, str(tmp_path / "in"), str(tmp_path / "s"), dt.date(2022, 5, 17))
        return [period["start"] for period in plan.recipe().settings.get("exclude", [])]

    assert (recorded("atmosphere"), recorded("radar")) == (["2022-05-16T23:00:00"], [])


def test_it_is_in_the_lineage_and_is_reproduced(tmp_path, capsys):
    plant.radar(tmp_path / "in/radar.nc", np.nan)
    radiometer = plant.radiometer(tmp_path / "in/mwr.nc", 5)
    site = {"exclude": [{"instrument": "mwr", "reason": "dew"}]}
    publish_quickly(tmp_path / "in", tmp_path / "s", site)
    assert main(["lineage", "--store", str(tmp_path / "s")]) == 0
    assert (
        "excluded:    mwr from 2022-05-17 00:00 to 2022-05-18 00:00 (dew)"
        in capsys.readouterr().out
    )
    assert main(["reproduce", "--store", str(tmp_path / "s")]) == 0
    radiometer.unlink()  # the flags say that it was excluded, so it is needed
    assert main(["reproduce", "--store", str(tmp_path / "s")]) == 1
