"""What the archives share: a site's files under keys of the form DAY/NAME."""

import datetime as dt
import difflib
import os
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import ClassVar, NoReturn

from retrieval.settings.site import ArchiveChoice
from tasks.storage.location import Entry, Location, MissingError, StorageError

LONGEST_LISTING = 92  # days in one request, since the answers are not paged
FILE_NAME = re.compile(r"[^/\\\x00-\x1f.][^/\\\x00-\x1f]*")


class Archive(Location):
    """Its URL names a site, and may go on with a day, and then with one of that day's files."""

    form: ClassVar[str]  # of the URL, with an example
    address_setting: ClassVar[str]
    usual_address: ClassVar[str]

    def __init__(self, url: str, site: str) -> None:
        """`site` is a pattern for the part of the URL that names one."""
        super().__init__(url.rstrip("/"))
        pattern = rf"({site})(?:/(\d{{4}}-\d\d-\d\d)(?:/([^/]+))?)?"
        match = re.fullmatch(pattern, self.root.partition("://")[2])
        try:
            self._day = dt.date.fromisoformat(match[2]) if match and match[2] else None
        except ValueError:
            match = None
        if match is None:
            raise StorageError(f"{url}: write it as {self.form}")
        self.site, self._name = match[1], match[3]
        self.address = (os.environ.get(self.address_setting) or self.usual_address).rstrip("/")

    @abstractmethod
    def _between(self, first: dt.date, last: dt.date, choice: ArchiveChoice) -> Iterable[Entry]:
        """The files that serve those days, keyed DAY/NAME."""

    @abstractmethod
    def _fetch(self, entry: Entry, name: str, target: Path) -> None: ...

    def listing(self, days: Iterable[dt.date] | None, choice: ArchiveChoice) -> list[Entry]:
        wanted = set(days or ())
        if self._day:
            wanted = {self._day} & (wanted or {self._day})
        elif not wanted:
            raise StorageError(
                f"{self.root} holds years of files: give a day with --date or as"
                f" {self.root}/2021-03-11, or use `reprocess` for many"
            )
        found = {
            entry.key: entry
            for first, last in _spans(sorted(wanted))
            for entry in self._between(first, last, choice)
            if entry.origin and wanted & set(entry.origin.days)
        }
        return self._below(found)

    def _below(self, found: dict[str, Entry]) -> list[Entry]:
        """Those under the URL, with keys that start from it."""
        above = "/".join(str(part) for part in (self._day, self._name) if part)
        return [
            Entry(key.removeprefix(above).lstrip("/"), entry.size, entry.stamp, entry.origin)
            for key, entry in sorted(found.items())
            if not above or f"{key}/".startswith(f"{above}/")
        ]

    def entries(self, prefix: str = "") -> list[Entry]:
        return self.listing(None, ArchiveChoice())

    def fetch(self, entry: Entry, target: Path) -> None:
        self._fetch(entry, self.url(entry.key).rsplit("/", 1)[-1], target)

    def download(self, key: str, target: Path) -> None:
        """By its name alone, whatever product or datastream it is of."""
        file = type(self)(self.url(key))  # type: ignore[call-arg]
        found = file.listing(None, file._choice_of(file._name or ""))
        if len(found) != 1 or found[0].key:
            raise MissingError(f"{file.root}: the archive lists no such file")
        file.fetch(found[0], target)

    @abstractmethod
    def _choice_of(self, name: str) -> ArchiveChoice:
        """One under which a file of that name is listed."""

    def folders(self, prefix: str = "") -> list[str]:
        return []

    def read(self, key: str) -> bytes:
        self._refuse()

    def write(self, key: str, content: bytes) -> None:
        self._refuse()

    def create(self, key: str, content: bytes) -> bool:
        self._refuse()

    def remove(self, key: str) -> None:
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise StorageError(f"{self.root}: an archive can only be an input")

    def _key(self, day: dt.date, name: object) -> str:
        if not isinstance(name, str) or not FILE_NAME.fullmatch(name):
            raise StorageError(f"{self.root}: the archive lists a file without a plain name")
        return f"{day}/{name}"

    def _unknown_site(self, known: dict[str, str]) -> MissingError:
        """`known` gives the name to suggest for each spelling."""
        spellings = {spelling.lower(): name for spelling, name in known.items()}
        nearest = difflib.get_close_matches(self.site.lower()[:60], spellings, 1, 0.3)
        scheme = self.root.partition("://")[0]
        hint = f"; did you mean {scheme}://{spellings[nearest[0]]}?" if nearest else ""
        return MissingError(f"{self.root}: the archive has no such site{hint}")


def _spans(days: list[dt.date]) -> Iterator[tuple[dt.date, dt.date]]:
    while days:
        span = [day for day in days if (day - days[0]).days < LONGEST_LISTING]
        yield span[0], span[-1]
        days = days[len(span) :]
