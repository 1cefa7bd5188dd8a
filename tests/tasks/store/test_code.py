"""Which edits of the source make which product's days stale."""

import shutil
from pathlib import Path

import pytest

from tasks.store import code

PRODUCTS = {"ground", "scan", "satellite", "spaceborne-cloudsat"}
ON_THE_GROUND = {"ground", "scan"}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    ignored = shutil.ignore_patterns("*.nc", "__pycache__")
    return shutil.copytree(
        code.ROOT, tmp_path_factory.mktemp("source") / "retrieval", ignore=ignored
    )


@pytest.fixture
def stale_after(copy, monkeypatch):
    read, cached = code._read.__wrapped__, code._read

    def hashes(edited=None):
        code.source_hash.cache_clear()
        monkeypatch.setattr(code, "_read", lambda path: (read if path == edited else cached)(path))
        return {product: code.science_code(product) for product in PRODUCTS}

    def stale(name, edit):
        before, text = hashes(), (copy / name).read_text("utf-8")
        assert edit(text) != text
        (copy / name).write_text(edit(text), "utf-8")
        after = hashes(copy / name)
        (copy / name).write_text(text, "utf-8")
        return {product for product in PRODUCTS if before[product] != after[product]}

    monkeypatch.setattr(code, "ROOT", copy)
    yield stale
    code.source_hash.cache_clear()


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: f"# A remark\n\n{text}",
        lambda text: text.replace("Independent errors combined.", "In quadrature."),
        lambda text: text.replace('    """Independent errors combined."""\n', ""),
        lambda text: text.replace('"constant"', "(\n  'constant'  # why\n)"),
        lambda text: text.replace("\n", "\r\n"),
    ],
)
def test_words_and_layout_count_for_nothing(stale_after, edit):
    assert stale_after("arrays.py", edit) == set()


@pytest.mark.parametrize(
    ("name", "products"),
    [
        ("arrays.py", PRODUCTS),
        ("ground/retrieve/tv_solver.py", {"ground"}),  # imported inside a function
        ("ground/__init__.py", {"ground"}),
        ("scan/match.py", {"scan"}),
        ("satellite/retrieve/fit.py", {"satellite"}),
        ("settings/satellite.py", {"satellite"}),
        ("instruments/satellite/modis_bands.py", {"satellite"}),
        ("instruments/radar/mira.py", ON_THE_GROUND),
        ("physics/planck.py", {"satellite"}),
        ("physics/gas.py", PRODUCTS - {"satellite"}),
        ("spaceborne/simulate.py", {"spaceborne-cloudsat"}),
        ("report/quicklook.py", set()),
    ],
)
def test_code_counts_for_the_products_that_run_it(stale_after, name, products):
    assert stale_after(name, lambda text: f"{text}\nCHANGED = 1\n") == products


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x[a:]", "x[:a]"),
        ("f(0)", "f(False)"),
        ("f(None)", "f()"),
        ("{**a, b: c}", "{b: a, **c}"),
        ("if a:\n  b()\n  c()", "if a:\n  b()\nc()"),
        ("def f(*, a=1, b): ...", "def f(*, a, b=1): ..."),
    ],
)
def test_slight_changes_of_meaning_count(tmp_path, before, after):
    for name, text in (("a.py", before), ("b.py", after)):
        (tmp_path / name).write_text(text)
    assert code._read(tmp_path / "a.py")[0] != code._read(tmp_path / "b.py")[0]


def test_the_hash_is_the_same_on_every_python(tmp_path):
    """Python 3.11, 3.12 and 3.13 each gave this, though their trees of it differ."""
    (tmp_path / "a.py").write_text(
        "class A:\n  def f(x, n=2):\n    return f'{x:>{n}} {x!r:.2}' 'é'", "utf-8"
    )
    assert code._read(tmp_path / "a.py")[0][:16] == "85fa217d59feced3"


def test_the_only_shipped_data_are_tables_that_count_as_inputs():
    data = {path.parent for path in code.ROOT.rglob("*.*") if path.suffix not in (".py", ".typed")}
    folders = {path.relative_to(code.ROOT) for path in data if "__pycache__" not in path.parts}
    assert folders == {Path("satellite/retrieve/tables"), Path("report/campaign/templates")}
