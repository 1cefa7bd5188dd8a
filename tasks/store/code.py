"""Hashes of what the source does, blind to comments, docstrings and formatting."""

import ast
import functools
import hashlib
import threading
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import retrieval

ROOT = Path(retrieval.__file__).parent
PARSING = threading.Lock()  # two threads in `ast.parse` at once can raise SystemError


def science_code(product: str) -> str:
    """Of a product's pipeline, all that it imports, and the physics library's version.

    The shipped reflectance tables count as inputs, by their own hashes.
    """
    return source_hash(f"{product.split('-')[0]}.pipeline")


def report_code() -> str:
    templates = sorted((ROOT / "report").rglob("*.html"))
    return source_hash("report.campaign.pages") + "".join(t.read_text("utf-8") for t in templates)


@functools.cache
def source_hash(start: str) -> str:
    """Of a module of `retrieval`, and of those that it needs."""
    digests: dict[str, str] = {}
    waiting = [start]
    while waiting:
        if (module := waiting.pop()) and module not in digests and (path := _source_of(module)):
            digests[module], imports = _read(path)
            # The site file has a table for the satellite, which counts where it is used.
            imports = [n for n in imports if (module, n) != ("settings.site", "settings.satellite")]
            waiting += [*imports, module.rpartition(".")[0]]
            waiting += _readers(start) if module == "instruments" else []
    text = f"{version('atmoslib')} {sorted(digests.items())}"
    return hashlib.sha256(text.encode()).hexdigest()


def _readers(start: str) -> Iterator[str]:
    """A reader of another kind can only take a file away, and that changes the day's inputs."""
    for path in (ROOT / "instruments").glob("*/*.py"):
        kind = path.parent.name
        if start == "instruments" or (kind == "satellite") == start.startswith("satellite."):
            yield f"instruments.{kind}.{path.stem}".removesuffix(".__init__")


def _source_of(module: str) -> Path | None:
    stem = ROOT.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@functools.cache
def _read(path: Path) -> tuple[str, list[str]]:
    """A file's hash, and every name in `retrieval` that it imports, in functions too."""
    words: list[str] = []
    names: list[str] = []
    with PARSING:
        tree = ast.parse(path.read_bytes())
    _spell(tree, words, names)
    own = [name.removeprefix("retrieval.") for name in names if name.startswith("retrieval.")]
    return hashlib.sha256(" ".join(words).encode()).hexdigest(), own


def _spell(node: ast.AST, words: list[str], imported: list[str]) -> None:
    """The syntax tree in order. `ast.dump` differs between Pythons, which add empty fields."""
    words.append(type(node).__name__)
    if isinstance(node, ast.ImportFrom):
        imported += [f"{node.module}", *(f"{node.module}.{name.name}" for name in node.names)]
    elif isinstance(node, ast.Import):
        imported += [name.name for name in node.names]
    for name in _meaningful(node._fields):
        value = getattr(node, name, None)
        if isinstance(value, list):
            kept = [each for each in value if not _says_nothing(each, node)]
        else:
            kept = [] if value is None else [value]
        if kept:
            words.append(f"('{name}', {len(kept)})")
        for each in kept:
            if isinstance(each, ast.AST):
                _spell(each, words, imported)
            else:
                words.append(ascii(each))


@functools.cache
def _meaningful(fields: tuple[str, ...]) -> list[str]:
    return sorted(set(fields) - {"ctx", "kind"})


def _says_nothing(node: object, parent: object) -> bool:
    """A docstring, `pass`, or the empty text that some Pythons put into an f-string."""
    if isinstance(parent, ast.JoinedStr):
        return isinstance(node, ast.Constant) and node.value == ""
    is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_text or isinstance(node, ast.Pass)
