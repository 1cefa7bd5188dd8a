"""Which of an archive's files make a day, what is said of them, and having them again."""

import datetime as dt
import json
import logging
import shutil

import numpy as np
import pytest

from flows.cli import main, process
from retrieval.settings.site import Site
from tasks.artifact import version_markdown
from tasks.store.versions import Store
from tests import planting as plant
from tests.flows.publishing import publish_quickly

DAY = dt.date(2022, 5, 17)
MUNICH, ENA = "cloudnet://munich", "arm://ena/C1"
A, B = "https://example.org/instrument/aaaa", "https://example.org/instrument/bbbb"
SHORT = plant.SECONDS[:60]


@pytest.fixture
def add(archive, tmp_path):
    def add(write, end, product, *values, **said):
        path = write(tmp_path / f"20220517_munich_{end}.nc", *values)
        archive.add(path, product, **said)

    add(plant.radar, "mira", "radar", np.nan, SHORT)
    return add


def published(url, tmp_path):
    publish_quickly(url, tmp_path / "s", {"name": "site"}, DAY)
    return Store(str(tmp_path / "s")).latest("site", DAY)


def reproduced(tmp_path):
    return main(["reproduce", "--store", str(tmp_path / "s")]) == 0


@pytest.mark.slow
def test_the_portals_choice_and_verdict_decide_between_twins(archive, add, tmp_path):
    add(plant.radiometer, "hatpro_a", "mwr", 10, instrument=A)
    add(plant.radiometer, "hatpro_b", "mwr", 20, instrument=B)

    def chosen():
        lineage = published(MUNICH, tmp_path).lineage
        return [f.instrument_pid for f in lineage.inputs if f.kind == "radiometer"], lineage

    assert chosen()[0] == [A]
    archive.nominal.append(("mwr", "2022-01-01", B))
    pids, lineage = chosen()
    assert (pids, lineage.version) == ([B], 2)
    assert "nominal instrument" in lineage.reasons[0]
    archive.listed("20220517_munich_hatpro_b.nc")["errorLevel"] = "error"
    pids, lineage = chosen()
    assert (pids, lineage.cautions) == ([A], [])
    assert "found an error" in lineage.skipped_inputs[0].cause


def test_notes_on_a_used_file_are_shown_as_notes(
    archive, add, tmp_path, capsys, caplog, monkeypatch
):
    slant = {"zenith_angle": (("time",), np.where(SHORT < 100, 0, 60), "degree")}
    path = plant.radar(tmp_path / "20220517_munich_mira.nc", -40.0, SHORT, extra=slant)
    archive.add(path, "radar", errorLevel="error")
    (outcome,) = publish_quickly(MUNICH, tmp_path / "s", {"name": "site"}, DAY)
    notes = ["the archive's quality checks found an error in it"]
    notes += ["10 faulty or slanting samples count as no data"]
    assert outcome.cautions == (f"{path.name}: {notes[0]}",)

    monkeypatch.setattr(process, "log", logging.getLogger(__name__))  # `main` rewires its own
    monkeypatch.setattr("flows.day.process_days", lambda plans: [outcome])
    process.run_days(process.plan_days(Site(name="site"), MUNICH, str(tmp_path / "s"), DAY))
    assert caplog.messages[:2] == [f"note: {MUNICH}/{DAY}/{path.name}: {note}" for note in notes]
    for command in ("lineage", "report"):
        assert main([command, "--store", str(tmp_path / "s")]) == 0
    assert f"note: {notes[0]}\n{'':15}note: {notes[1]}\n" in capsys.readouterr().out
    markdown = version_markdown(Store(str(tmp_path / "s")).latest("site", DAY), [])
    page = next((tmp_path / "s").rglob(f"{DAY}/index.html")).read_text()
    for shown in (markdown, page):
        assert f"error in it; {notes[1]}" in shown
        assert "not used" not in shown


def test_reproduce_after_a_newer_version_and_a_better_model(archive, add, tmp_path):
    add(plant.model, "gdas1", "model")
    record = tmp_path / "s" / published(MUNICH, tmp_path).key
    add(plant.radar, "mira", "radar", -20.0, SHORT)
    add(plant.model, "ecmwf", "model", plant.Air(280))
    shutil.rmtree(tmp_path / "cache")
    archive.requests.clear()
    assert reproduced(tmp_path)
    assert "files" not in archive.requests  # by uuid alone
    item = json.loads(record.read_text())
    for file in item["properties"]["cloudwater:lineage"]["inputs"]:  # as earlier releases wrote it
        for key in ("uuid", "volatile", "nominal", "error_level", "instrument_pid"):
            del file[key]
    record.chmod(0o644)
    record.write_text(json.dumps(item))
    assert reproduced(tmp_path)


@pytest.mark.slow
def test_reproduce_after_a_volatile_file_was_replaced(add, tmp_path, capsys):
    add(plant.radiometer, "hatpro", "mwr", 10, volatile=True)
    published(MUNICH, tmp_path)
    add(plant.radiometer, "hatpro", "mwr", 20, volatile=True)
    assert reproduced(tmp_path)
    shutil.rmtree(tmp_path / "cache")
    assert not reproduced(tmp_path)
    assert "hatpro.nc has changed since it was used (it was volatile" in capsys.readouterr().err


def add_arm(archive, tmp_path, *names):
    for index, name in enumerate(names):
        write = plant.radiometer if "mwr" in name else plant.radar
        archive.add(write(tmp_path / name, -40.0 - index, SHORT))


@pytest.mark.parametrize("is_known", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_next_datastream_stands_in_for_a_file_that_is_not_served(archive, tmp_path, is_known):
    best = [f"enakazrcorgeC1.c1.20220517.{hour}0000.nc" for hour in ("00", "01")]
    second, third = (f"enakazrgeC1.{level}.20220517.000000.cdf" for level in ("b1", "a1"))
    add_arm(archive, tmp_path, *best, second, third)
    if is_known:  # from a time when it was served
        process.plan_days(Site(), ENA, str(tmp_path / "s"), DAY)
        shutil.rmtree(tmp_path / "cache")
    archive.faults = {best[1]: [404] * 9, second: [b"This data file is not available"] * 9}
    lineage = published(ENA, tmp_path).lineage
    assert [file.name for file in lineage.inputs] == [third]
    assert {file.name for file in lineage.skipped_inputs} == {*best, second}
    assert "answered 404, so enakazrgeC1.b1 2022-05-17 stands in" in lineage.cautions[0]
    archive.faults.clear()
    (plan,) = process.plan_days(Site(name="site"), ENA, str(tmp_path / "s"), DAY)
    assert [file.name for file in plan.recipe().inputs] == best


@pytest.mark.parametrize(("lost", "state"), [([0], "stale"), ([1], "stale"), ([0, 1], "failed")])
@pytest.mark.parametrize("chosen", [[], ["kazrge.a1", "mwr3c.b1", "mwrlos.b1"]])
def test_arms_radiometers_stand_in_for_each_other(archive, tmp_path, capsys, lost, state, chosen):
    names = [f"ena{s}.20220517.000000.nc" for s in ("mwrlosC1.b1", "mwr3cC1.b1", "kazrgeC1.a1")]
    add_arm(archive, tmp_path, *names)
    archive.faults = {names[index]: [404] * 9 for index in lost}
    (site := tmp_path / "site.toml").write_text(
        f'name="m"\ninput="{ENA}"\nstore="s"\narchive.datastreams={chosen}'
    )
    span = ["--start", str(DAY), "--end", str(DAY)]
    main(["reprocess", "--site", str(site), *span, "--dry-run", "--json"])
    assert [day["state"] for day in json.loads(capsys.readouterr().out)] == [state]
