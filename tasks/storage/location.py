"""A folder or an fsspec prefix, behind the few operations that the store needs."""

import datetime as dt
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

BACK_OFF = (0.5, 1, 2, 4, 8, 16, 30)  # s between attempts


class StorageError(Exception):
    """Storage failed or refused. The message names the place and the cause."""


class MissingError(StorageError):
    """There is nothing at that place."""


class DamagedError(StorageError):
    """What is at that place is not what was stored."""


class WithheldError(StorageError):
    """One object is listed but cannot be had, while the storage itself is sound."""


@dataclass(frozen=True)
class Origin:
    """What an archive says of a file."""

    days: tuple[dt.date, ...]  # that it may serve, whichever other days are asked for with them
    citation: str
    licence: str
    pid: str | None = None
    address: str | None = None  # to download it from; never one that holds a secret
    checksum: str | None = None
    uuid: str | None = None  # under which this version is kept
    volatile: bool = False  # it may yet be replaced, and this version lost
    instrument_pid: str | None = None
    nominal: bool = False  # of the site's own choice among the day's instruments of its kind
    error_level: str | None = None  # the worst that the archive's checks found
    series: str | None = None  # shared by the files that make up one datastream's day
    fallbacks: tuple[str, ...] = ()  # the datastreams to try if it is not served


@dataclass(frozen=True)
class Entry:
    key: str
    size: int
    stamp: str  # changes whenever the content may have: an ETag, or file times
    origin: Origin | None = None


class ReplacedError(WithheldError):
    """An object was replaced after it was listed. `entry` is how it is listed now."""

    def __init__(self, url: str, entry: Entry) -> None:
        super().__init__(f"{url}: the archive replaced it while it was fetched")
        self.entry = entry


class Location(ABC):
    """Keys are relative, with forward slashes. The empty key is the location itself."""

    def __init__(self, root: str) -> None:
        self.root = root

    def url(self, key: str = "") -> str:
        if {"", ".", ".."} & set(key.split("/")) and key:
            raise StorageError(f"{key!r} is not a key inside {self.root}")
        return f"{self.root.rstrip('/')}/{key}" if key else self.root

    @abstractmethod
    def entries(self, prefix: str = "") -> list[Entry]:
        """Every object at or under a key, in order; none if there is no such place."""

    @abstractmethod
    def folders(self, prefix: str = "") -> list[str]:
        """The names of the folders directly under a key."""

    @abstractmethod
    def require(self) -> None:
        """Raises MissingError if the location itself does not exist."""

    @abstractmethod
    def read(self, key: str) -> bytes: ...

    @abstractmethod
    def download(self, key: str, target: Path) -> None: ...

    @abstractmethod
    def write(self, key: str, content: bytes) -> None: ...

    @abstractmethod
    def create(self, key: str, content: bytes) -> bool:
        """Write the whole object if the key is free, in one step. False if it is taken."""

    @abstractmethod
    def remove(self, key: str) -> None: ...

    def fetch(self, entry: Entry, target: Path) -> None:
        """Download an object as it was listed."""
        self.download(entry.key, target)

    def download_version(self, target: Path, sha256: str | None, uuid: str | None) -> None:
        """Download the location's one object: the version that is meant, if older ones are kept."""
        self.download("", target)

    def stand_ins(self, origin: Origin) -> list[Entry]:
        """What can take the place of an object that is listed but not served."""
        return []

    def local_path(self, key: str) -> Path | None:
        """Where the object can be opened in place, if it can."""
        return None
