"""A folder or an fsspec prefix, behind the few operations that the store needs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path


class StorageError(Exception):
    """Storage failed or refused. The message names the place and the cause."""


class MissingError(StorageError):
    """There is nothing at that place."""


class DamagedError(StorageError):
    """What is at that place is not what was stored."""


@dataclass(frozen=True)
class Entry:
    key: str
    size: int
    stamp: str  # changes whenever the content may have: an ETag, or file times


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

    def local_path(self, key: str) -> Path | None:
        """Where the object can be opened in place, if it can."""
        return None
