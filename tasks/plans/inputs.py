"""Find out what an input folder holds, and fetch a day's files from it."""

import datetime as dt
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from retrieval.decoding.limits import check_size
from retrieval.decoding.netcdf import stated_doi
from retrieval.decoding.standard import Description
from retrieval.errors import FileError, InputError, UnsupportedError
from retrieval.instruments import describe_file
from retrieval.settings.site import ArchiveChoice
from tasks.storage import open_location
from tasks.storage.archives.archive import Archive
from tasks.storage.cache import fetch_once, sha256_of
from tasks.storage.location import (
    Entry,
    Location,
    MissingError,
    Origin,
    ReplacedError,
    WithheldError,
)
from tasks.store.lineage import FAULTED, GROUND, SATELLITE, SCAN, Input

PLACEHOLDER = re.compile(r"\{(year|month|day)\}")
DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_/]?(0[1-9]|1[0-2])[-_/]?([0-3]\d)")
DAY_OF_YEAR_IN_NAME = re.compile(r"\.A(20\d\d)([0-3]\d\d)\.")  # as NASA names granules
FROM_ARCHIVE = ("pid", "citation", "licence", "uuid", "volatile", "nominal", "error_level")
RELISTINGS = 3
NOT_TEXT = "its name is not UTF-8 text: rename it"


class InputFile(BaseModel):
    """A file as it was when it was last looked at."""

    model_config = ConfigDict(frozen=True)

    key: str
    url: str
    size: int
    stamp: str
    sha256: str | None = None
    description: Description | None = None
    fault: str | None = None
    is_damaged: bool = False  # its fault is not merely that it is of a kind that is not used
    is_withheld: bool = False  # it is listed, but cannot be had: its days must fail
    is_replaced: bool = False  # it could not be had, and another datastream stands in
    origin: Origin | None = None

    @property
    def product(self) -> str:
        """Which product it is for. One that cannot be read is judged by its name."""
        if self.description and self.description.is_scan:
            return SCAN
        if self.description:
            return SATELLITE if self.description.kind == "satellite" else GROUND
        return SATELLITE if self.url.lower().endswith((".hdf", ".hdf.gz", ".hdf.bz2")) else GROUND

    @property
    def folder(self) -> Location:
        """Where `key` starts from."""
        return open_location(self.url.removesuffix(f"/{self.key}") or "/" if self.key else self.url)

    @property
    def local_path(self) -> Path | None:
        return None if "://" in self.url else Path(self.url)

    def bears_on(self, date: dt.date) -> bool:
        """A file that cannot be read is laid to every day, unless its name holds a date."""
        if self.origin and date not in self.origin.days:
            return False
        if self.description:
            return date in self.description.days
        return not self.named_dates or str(date) in self.named_dates

    @property
    def named_dates(self) -> set[str]:
        if self.origin:
            return set(map(str, self.origin.days))
        name = self.key or self.url.rsplit("/", 1)[-1]
        return {"-".join(parts) for parts in DATE_IN_NAME.findall(name)} | {
            str(dt.date(int(year), 1, 1) + dt.timedelta(days=int(day) - 1))
            for year, day in DAY_OF_YEAR_IN_NAME.findall(name)
        }

    @property
    def named_days(self) -> list[dt.date]:
        """Those of its named dates that are in the calendar."""
        days = []
        for text in sorted(self.named_dates):
            with suppress(ValueError):
                days.append(dt.date.fromisoformat(text))
        return days

    def as_input(self, cause: str | None = None) -> Input:
        found = self.description
        return Input(
            url=self.url,
            size=self.size,
            sha256=self.sha256,
            format=found.format if found else None,
            kind=found.kind if found else None,
            cause=cause or self.fault,
            instrument_pid=found.instrument_pid if found else None,
            serial_number=found.serial_number if found else None,
            **({name: getattr(self.origin, name) for name in FROM_ARCHIVE} if self.origin else {}),
        )

    def as_listed(self) -> "InputFile":
        """Its description, with what its archive says of it."""
        if not (self.origin and self.description):
            return self
        return self.model_copy(update={"description": with_standing(self.description, self.origin)})


def with_standing(found: Description, said: Origin | Input) -> Description:
    """What bears on the choice among instruments, by a listing or by a lineage."""
    pid = said.instrument_pid or found.instrument_pid
    faulted = said.error_level == FAULTED
    return found.model_copy(
        update={"instrument_pid": pid, "nominal": said.nominal, "faulted": faulted}
    )


def open_source(url: str) -> Location:
    """The folder of an input URL, which may go on with {year}, {month} and {day}."""
    return open_location(_split(url)[0])


def list_inputs(
    url: str,
    store: Location | None,
    days: Iterable[dt.date] | None = None,
    choice: ArchiveChoice | None = None,
) -> list[InputFile]:
    """Every file but hidden ones, and those of a store that lies inside the folder.

    If the URL has dated folders, only those of the days and of their neighbours are listed.
    """
    source, pattern = open_source(url), _split(url)[1]
    if store and source.url() == store.url():
        raise InputError(f"{source.url()}: the input and the store must be different places")
    if isinstance(source, Archive):
        entries = source.listing(days, choice or ArchiveChoice())
    elif pattern and days is not None:
        near = {day + dt.timedelta(days=shift) for day in days for shift in (-1, 0, 1)}
        prefixes = sorted({_filled(pattern, day) for day in near})
        entries = [entry for prefix in prefixes for entry in source.entries(prefix)]
    else:
        entries = source.entries()
    if not entries:
        source.require()
    return [
        _listed(source, entry)
        for entry in entries
        if not any(part.startswith(".") or not part for part in entry.key.split("/") if entry.key)
        and not (store and source.url(entry.key).startswith(store.url() + "/"))
    ]


def _listed(source: Location, entry: Entry) -> InputFile:
    """A name that is not text cannot stand in a lineage, so its file is refused."""
    key, url = (
        name.encode(errors="backslashreplace").decode()
        for name in (entry.key, source.url(entry.key))
    )
    file = InputFile(key=key, url=url, size=entry.size, stamp=entry.stamp, origin=entry.origin)
    return file if key == entry.key else _faulty(file, NOT_TEXT, None)


def _split(url: str) -> tuple[str, str]:
    match = PLACEHOLDER.search(url)
    if match is None:
        return url, ""
    cut = url.rfind("/", 0, match.start()) + 1
    return url[:cut] or ".", url[cut:].strip("/")


def _filled(pattern: str, day: dt.date) -> str:
    parts = {"year": f"{day:%Y}", "month": f"{day:%m}", "day": f"{day:%d}"}
    return PLACEHOLDER.sub(lambda match: parts[match[1]], pattern)


def survey(files: Iterable[InputFile], hashed: bool = False) -> list[InputFile]:
    """What each file is. A remote file is downloaded to see; a local one is read in place."""
    surveyed = []
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        for file in files:
            if file.fault == NOT_TEXT:
                surveyed.append(file)
            elif file.local_path and not hashed:
                surveyed.append(_described(file, file.local_path))
            else:
                surveyed.append(fetch(file, Path(scratch, "copy")))
    return with_stand_ins(surveyed, partial(survey, hashed=hashed))


def with_stand_ins(
    files: list[InputFile], look_at: Callable[[list[InputFile]], list[InputFile]]
) -> list[InputFile]:
    """The files; and for those that are listed but not served, the next datastream's."""
    known, found, others = [], {}, []
    for file in files:
        if file.is_withheld and (origin := file.origin) and origin.fallbacks:
            if origin.series not in found:
                source = file.folder
                found[origin.series] = [_listed(source, e) for e in source.stand_ins(origin)]
                others += found[origin.series]
            if instead := next((each.origin for each in found[origin.series]), None):
                fault = f"{file.fault}, so {instead.series} stands in"
                file = _faulty(file, fault, None, is_damaged=False)
                file = file.model_copy(update={"is_withheld": False, "is_replaced": True})
        known.append(file)
    return known + look_at(others) if others else known


def fetch(file: InputFile, target: Path, relistings: int = RELISTINGS) -> InputFile:
    """Copy a file, and describe and hash the copy: it may have changed since it was listed.

    Any fault but the file's own is raised: storage in trouble must not pass for a day
    with fewer files.
    """
    try:
        check_size(file.url, file.size)
        entry = Entry(file.key, file.size, file.stamp, file.origin)
        digest = fetch_once(file.folder, entry, target)
    except FileError as error:
        return _faulty(file, error.cause, None)
    except MissingError:
        return _faulty(file, "the file is no longer there", None)
    except WithheldError as error:
        if isinstance(error, ReplacedError) and relistings:
            now = {name: getattr(error.entry, name) for name in ("size", "stamp", "origin")}
            return fetch(file.model_copy(update=now), target, relistings - 1)
        withheld = _faulty(file, str(error).removeprefix(f"{file.url}: "), None)
        return withheld.model_copy(update={"is_withheld": True})
    measured: dict[str, object] = {"size": target.stat().st_size, "sha256": digest}
    if (origin := file.origin) and not origin.pid:  # ARM gives it in the file, if at all
        pid = stated_doi(target) or file.url
        measured["origin"] = replace(
            origin, pid=pid, citation=f"{origin.citation} {pid}".removesuffix(f" {file.url}")
        )
    return _described(file.model_copy(update=measured), target)


def _described(file: InputFile, path: Path) -> InputFile:
    try:
        found = {"description": describe_file(path), "fault": None, "is_damaged": False}
        return file.model_copy(update=found).as_listed()
    except FileError as error:
        try:
            check_size(path, file.size)
            sha256 = file.sha256 or sha256_of(path)
        except (OSError, FileError):
            sha256 = None
        return _faulty(file, error.cause, sha256, not isinstance(error, UnsupportedError))


def _faulty(file: InputFile, fault: str, sha256: str | None, is_damaged: bool = True) -> InputFile:
    found = {"description": None, "fault": fault, "is_damaged": is_damaged, "sha256": sha256}
    return file.model_copy(update=found)
