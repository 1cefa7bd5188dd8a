import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from benchmarks.scorecard.__main__ import KNOWN, PROJECT, main
from benchmarks.scorecard.aircraft import spectral_moments
from benchmarks.scorecard.bench import RADAR_ALONE, SETS, Bench, inputs, read_truth
from benchmarks.scorecard.docs import check_markers, write_docs
from benchmarks.scorecard.score import score
from benchmarks.scorecard.tables import Figure, Table, Target
from retrieval.simulation.skies import draw_sky

CELLS = ("time", "height")
TIME = np.datetime64("2024-06-01T00:00:10", "ns") + np.arange(360) * np.timedelta64(20, "s")


def by_hour(first, second):
    return "time", np.repeat([first, second], 180)


def in_cells(*values):
    return CELLS, np.tile(values, (TIME.size, 1))


@pytest.fixture
def truth():
    variables = {
        "lwc": in_cells(0.1, 0.2, 0.2, 0.3, np.nan),
        "effective_radius": in_cells(10, 10, 10, 10, np.nan),
        "number_concentration": in_cells(100, 100, 100, 100, np.nan),
        "lwp": by_hour(100.0, 100.0),
        "optical_depth": by_hour(15.0, 15.0),
        "drizzle_rate_at_base": by_hour(0.01, 0.0005),
    }
    return xr.Dataset(variables, {"time": TIME, "height": 540.0 + 40 * np.arange(5)})


@pytest.fixture
def product():
    """It starts a cell lower than the truth. Its water is 0, 1.5 and 3 errors out, and missing."""
    meanings = {"flag_masks": [1, 2], "flag_meanings": "drizzle radiometer_inconsistent"}
    variables = {
        "lwc": in_cells(np.nan, 0.1, 0.23, 0.14, np.nan, 0.5),
        "lwc_error": in_cells(*[0.02] * 6),
        "lwp": by_hour(104.0, 88.0),
        "lwp_error": by_hour(10.0, 10.0),
        "lwp_systematic_error": by_hour(5.0, 5.0),
        "lwp_mwr": by_hour(120.0, 80.0),
        "drizzle_rate_at_base": by_hour(0.005, 1.0),
        "quality_flags": (*by_hour(3, 1), meanings),
        "instrument_flags": by_hour(0, 8),
    }
    return xr.Dataset(variables, {"time": TIME, "height": 500.0 + 40 * np.arange(6)})


def test_a_planted_product_gets_its_known_scores(product, truth):
    expected = {
        "lwc_within_1": 1 / 3,
        "lwc_within_2": 2 / 3,
        "lwc_miss": np.sqrt((0.03**2 + 0.06**2 + 0.3**2) / 4) / 0.2,
        "with_value": 0.75,
        "lwp_within_1": 0.5,
        "lwp_within_2": 1,
        "path_bias": -0.04,
        "hourly_within": 0.5,
        "drizzle_factor": 2,
        "over_radiometer": np.sqrt((4**2 + 12**2) / 2) / 20,
        "inconsistent": 0.5,
    }
    figures = score(product, truth)
    assert {key: figures[key] for key in expected} == pytest.approx(expected)
    assert "optical_depth_within_1" not in figures


def test_leaving_out_the_drizzle_gains_nothing(product, truth):
    product["drizzle_rate_at_base"][:120] = np.nan
    figures = score(product, truth)
    assert (figures["drizzle_factor"], figures["drizzle_found"]) == (np.inf, pytest.approx(1 / 3))


def test_a_table_marks_misses_and_shows_a_dash_for_what_is_lacking():
    row = [Figure(value, ".0%", Target(0.6, 0.8)) for value in (0.7, 0.597, np.nan)]
    table = Table("name", "Title", ["A", "B", "C"], {"Within": row})
    assert table.markdown().endswith("| Within | 70% | **59.7%** (missed) | - | 60% to 80% |")
    assert table.misses() == ["name: Within (B)"]
    assert json.dumps(table.plain()) == '{"Within": {"A": 0.7, "B": 0.597, "C": null}}'


def block(name, text):
    return f"<!-- scorecard: {name} -->\n\n{text}\n\n<!-- /scorecard -->"


def test_only_the_tables_that_were_made_are_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"Above\n{block('a', 'old')}\nBetween\n{block('b', 'kept')}\nBelow\n")
    assert write_docs([page], {"a": r"| \1 |"}, ["a", "b"]) == [page]
    new = block("a", r"| \1 |")
    assert page.read_text() == f"Above\n{new}\nBetween\n{block('b', 'kept')}\nBelow\n"
    assert write_docs([page], {"a": r"| \1 |"}, ["a", "b"]) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (block("typo", ""), "no table is called typo"),
        (f"<!-- scorecard: a -->\nProse\n{block('a', '')}", "not closed"),
    ],
)
def test_a_wrong_marker_changes_no_page(tmp_path, text, cause):
    sound, wrong = tmp_path / "sound.md", tmp_path / "wrong.md"
    sound.write_text(block("a", "old"))
    wrong.write_text(text)
    with pytest.raises(ValueError, match=cause):
        write_docs([sound, wrong], {"a": "new"}, ["a"])
    assert (sound.read_text(), wrong.read_text()) == (block("a", "old"), text)


def test_the_docs_ask_only_for_tables_that_exist():
    check_markers([PROJECT / "README.md", *PROJECT.glob("docs/*.md")], KNOWN)


def test_a_sky_is_kept_until_its_recipe_changes(tmp_path):
    bench, sky = Bench(tmp_path, tmp_path), draw_sky(0)
    sky = replace(sky, scene=replace(sky.scene, hours=0.1))
    (folder,) = bench.simulate({"sky": sky})
    written = [path.stat().st_mtime_ns for path in inputs(folder)]
    bench.simulate({"sky": sky})
    assert [path.stat().st_mtime_ns for path in inputs(folder)] == written
    bench.simulate({"sky": replace(sky, scene=replace(sky.scene, hours=0.05))})
    assert read_truth(folder).sizes["time"] == 9
    left = [path.stem.split("_")[-1] for path in inputs(folder, SETS[RADAR_ALONE])]
    assert left == ["model", "radar-35"]


def test_missing_samples_are_named(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([str(tmp_path), "--only", "shared"])
    assert f"no folder {tmp_path.resolve() / 'skies'}" in capsys.readouterr().err


def test_the_holograms_without_drizzle_are_the_587_of_the_data_notes(samples):
    moments = spectral_moments(next(samples.glob("aircraft/CSET-HOLODEC*")))
    assert moments["lwc"].size == 587
    assert moments["effective_radius"].mean() == pytest.approx(7.7, abs=0.2)
