"""Read a site file, and say plainly what is wrong with a bad one."""

import codecs
import difflib
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from retrieval.errors import SiteError
from retrieval.settings.radars import BANDS
from retrieval.settings.site import Site

SiteLike = Site | Mapping[str, Any] | str | os.PathLike[str] | None

LARGEST_SITE_FILE = 1_000_000  # bytes
MOST_PROBLEMS = 20
PERIODS = "droplets|calibration|exclude"
LISTS = (("calibration",), ("exclude",))  # of tables
LONGEST_WORD = 60  # characters of a key or a choice that are compared


def load_site(site: SiteLike) -> Site:
    """Settings from a TOML file, from a mapping of the same keys, or the defaults."""
    if site is None:
        return Site()
    if isinstance(site, Site):
        return site
    if isinstance(site, Mapping):
        return _checked(dict(site), "site settings")
    try:
        with Path(site).open("rb") as stream:
            content = stream.read(LARGEST_SITE_FILE + 1)
    except OSError as error:
        raise SiteError(f"{site}: cannot read the site file: {error.strerror}") from None
    parsed = parse_site(content, str(site))
    try:
        return _anchored(parsed, Path(site).absolute().parent)
    except (RuntimeError, ValueError):  # as expanduser reports it
        raise SiteError(f"{site}: a path starts with ~ and a user who does not exist") from None


def parse_site(content: bytes, origin: str) -> Site:
    if len(content) > LARGEST_SITE_FILE:
        raise SiteError(f"{origin}: it has over {LARGEST_SITE_FILE:,} bytes, so is no site file")
    try:
        text = _decode(content)
    except UnicodeDecodeError:
        raise SiteError(f"{origin}: the site file is not UTF-8 text; save it as UTF-8") from None
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = f"{error}{_toml_hint(text, str(error))}"
        raise SiteError(f"{origin}: the site file is not valid TOML: {cause}") from None
    except (ValueError, RecursionError):  # Python's own limits, which tomllib lets through
        raise SiteError(f"{origin}: a value is too long, or nested too deeply") from None
    return _checked(table, origin)


def _anchored(site: Site, folder: Path) -> Site:
    """Relative paths start from the site file, since a scheduled run starts anywhere."""

    def anchored(path: str) -> str:
        return str(folder / Path(path).expanduser())

    places = {"input": site.input, "store": site.store}
    local = {key: url for key, url in places.items() if url and "://" not in url}
    moved: dict[str, Any] = {key: anchored(url) for key, url in local.items()}
    tables = tuple(map(anchored, site.satellite.tables))
    moved["satellite"] = site.satellite.model_copy(update={"tables": tables})
    return site.model_copy(update=moved)


def _decode(content: bytes) -> str:
    """With plain line ends, and without the byte-order marks that joined files repeat."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:  # without a mark, UTF-16 shows as a zero beside the first letter
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2), "utf-8")
    text = content.decode(encoding).replace("\ufeff", "").removesuffix("\x1a")
    return re.sub(r"\r\r?\n?", "\n", text)


def _toml_hint(text: str, error: str) -> str:
    """The slips of people who do not write TOML every day. The line itself may be a secret."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:500]
    hints = {
        "[\u2018\u2019\u201c-\u201e]": "use straight quotes",
        "[\u00a0\u200b]": "the line has a hard or invisible space",
        r'"[^"]*\\': "write a path with / or between single quotes",
        rf"^\s*\[+\s*({PERIODS})\s*\]+\s*(#|$)": "start each period with [[ and ]]",
        r"=\s*-?\d+,\d": "use a decimal point",
        r"=\s*(True|False|TRUE|FALSE)": "write true and false in lower case",
        r"=\s*(?!true|false)[A-Za-z]": "put text between quotes",
    }
    return next((f"; {hint}" for slip, hint in hints.items() if re.search(slip, line)), "")


def _checked(table: dict[str, Any], origin: str) -> Site:
    try:
        return Site.model_validate(table)
    except ValidationError as error:
        found = error.errors()[:MOST_PROBLEMS]
        problems = dict.fromkeys(_explain(_as_written(problem, table)) for problem in found)
        raise SiteError(f"{origin}: {'; '.join(problems)}") from None
    except OverflowError:  # a zone moves a period out of the calendar
        raise SiteError(f"{origin}: a date or a number is out of range") from None


def _as_written(problem: Mapping[str, Any], table: dict[str, Any]) -> Mapping[str, Any]:
    """A lone [droplets] table is read as a list of one, but its writer gave it no number."""
    place = problem["loc"]
    if place[:1] == ("droplets",) and isinstance(table["droplets"], Mapping):
        return {**problem, "loc": place[:1] + place[2:]}
    return problem


def _explain(problem: Mapping[str, Any]) -> str:
    """One problem in words. The value is never repeated: it may be a misplaced secret."""
    place = problem["loc"]
    if problem["type"] == "extra_forbidden":
        return f"unknown key {_dotted(place)}{_key_hint(place)}"
    if problem["type"] == "missing":
        return f"{_dotted(place[:-1])}: give the key {place[-1]}"
    if "radar" in place[1:] and "units" not in place:
        key = _dotted(place[: place.index("radar") + 1])
        return f"{key}: must be a band ({', '.join(BANDS)}) or a frequency in GHz"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "tuple_type" and place in LISTS:
        message = f"write each one as a [[{_dotted(place)}]] table"
    if problem["type"] == "literal_error" and isinstance(problem["input"], str):
        choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        if close := _closest(problem["input"], choices):
            message += f' (did you mean "{close}"?)'
    if problem["type"] == "model_type" and isinstance(place[-1], int):
        message = f"write each one as a [[{_dotted(place[:-1])}]] table"
    elif problem["type"] == "model_type" or (
        problem["type"] == "tuple_type" and place == ("droplets",)
    ):
        message = f"must be a table, with its keys under a line [{_dotted(place)}]"
    return f"{_dotted(place)}: {message}" if place else message


def _dotted(place: tuple[str | int, ...]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).removeprefix(".")


def _key_hint(place: tuple[str | int, ...]) -> str:
    """The key's own name in another table is likelier than a distant spelling in this one."""
    table, key = tuple(part for part in place[:-1] if isinstance(part, str)), str(place[-1])
    known = list(_keys(Site))
    here = [each[-1] for each in known if each[:-1] == table]
    if close := _closest(key, here, 0.8):
        return f" (did you mean {close}?)"
    if meant := _closest(key.rpartition(".")[2], [each[-1] for each in known], 0.8):
        homes = " or ".join(_home(each[:-1]) for each in known if each[-1] == meant)
        return f" (did you mean {meant}, which goes {homes}?)"
    return f" (did you mean {close}?)" if (close := _closest(key, here)) else ""


def _home(table: tuple[str, ...]) -> str:
    if not table:
        return "at the top, before any [table]"
    return f"under [[{table[0]}]]" if table in LISTS else f"under [{_dotted(table)}]"


def _closest(word: str, known: list[str], likeness: float = 0.6) -> str | None:
    plain = re.sub("[- ]", "_", word[:LONGEST_WORD].strip().lower())
    return next(iter(difflib.get_close_matches(plain, known, 1, likeness)), None)


def _keys(section: type[BaseModel], table: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in section.model_fields.items():
        yield (*table, name)
        inner: Any = (get_args(field.annotation) or (field.annotation,))[0]
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            yield from _keys(inner, (*table, name))
