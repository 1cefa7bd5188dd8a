"""Read a site file, and say plainly what is wrong with a bad one."""

import codecs
import difflib
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from retrieval.errors import SiteError
from retrieval.site import BANDS, Site

SiteLike = Site | Mapping[str, Any] | str | os.PathLike[str] | None


def load_site(site: SiteLike) -> Site:
    """Settings from a TOML file, from a mapping of the same keys, or the defaults."""
    if site is None:
        return Site()
    if isinstance(site, Site):
        return site
    if isinstance(site, Mapping):
        return _checked(dict(site), "site settings")
    try:
        content = Path(site).read_bytes()
    except OSError as error:
        raise SiteError(f"{site}: cannot read the site file: {error.strerror}") from None
    return _anchored(parse_site(content, str(site)), Path(site).absolute().parent)


def parse_site(content: bytes, origin: str) -> Site:
    try:
        return _checked(tomllib.loads(_decode(content)), origin)
    except UnicodeDecodeError:
        raise SiteError(f"{origin}: the site file is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise SiteError(f"{origin}: the site file is not valid TOML: {error}") from None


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
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_utf16 else "utf-8-sig")


def _checked(table: dict[str, Any], origin: str) -> Site:
    try:
        return Site.model_validate(table)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise SiteError(f"{origin}: {'; '.join(problems)}") from None


def _explain(problem: Mapping[str, Any]) -> str:
    """One problem in words. The value is never repeated: it may be a misplaced secret."""
    place = problem["loc"]
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(place[-1]).lower(), _keys_at(place[:-1]), n=1)
        return f"unknown key {_dotted(place)}" + (f" (did you mean {close[0]}?)" if close else "")
    if "radar" in place:
        key = _dotted(place[: place.index("radar") + 1])
        return f"{key}: must be a band ({', '.join(BANDS)}) or a frequency in GHz"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "tuple_type" and place == ("calibration",):
        message = f"write each one as a [[{_dotted(place)}]] table"
    return f"{_dotted(place)}: {message}" if place else message


def _dotted(place: tuple[str | int, ...]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).removeprefix(".")


def _keys_at(place: tuple[str | int, ...]) -> list[str]:
    section: type[BaseModel] = Site
    for part in place:
        if isinstance(part, str):
            annotation: Any = section.model_fields[part].annotation
            section = (get_args(annotation) or (annotation,))[0]
    return list(section.model_fields)
