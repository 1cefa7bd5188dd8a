"""A location on a local or mounted file system."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tasks.storage.location import Entry, Location, MissingError, StorageError


class Folder(Location):
    def __init__(self, path: str) -> None:
        super().__init__(str(Path(path).expanduser().resolve()))

    def local_path(self, key: str) -> Path:
        return Path(self.url(key))

    def entries(self, prefix: str = "") -> list[Entry]:
        start = self.local_path(prefix)
        with self._explained(prefix):
            paths = [start] if start.is_file() else list(_files_under(start, set()))
            found = [_entry(path, Path(self.root)) for path in paths]
        return sorted(found, key=lambda entry: entry.key)

    def folders(self, prefix: str = "") -> list[str]:
        with self._explained(prefix):
            return sorted(path.name for path in self.local_path(prefix).glob("*/"))

    def require(self) -> None:
        if not self.local_path("").exists():
            raise MissingError(f"{self.root}: no such file or folder")

    def read(self, key: str) -> bytes:
        with self._explained(key):
            return self.local_path(key).read_bytes()

    def download(self, key: str, target: Path) -> None:
        with self._explained(key):
            shutil.copyfile(self.local_path(key), target)

    def write(self, key: str, content: bytes) -> None:
        with self._explained(key), self._on_disk(key, content) as whole:
            whole.replace(self.local_path(key))

    def create(self, key: str, content: bytes) -> bool:
        with self._explained(key), self._on_disk(key, content) as whole:
            try:
                # A link appears whole and never replaces; a rename would replace.
                os.link(whole, self.local_path(key))
            except FileExistsError:
                return False
        return True

    def remove(self, key: str) -> None:
        with self._explained(key):
            self.local_path(key).unlink(missing_ok=True)
        with suppress(OSError):  # others may still be in it
            self.local_path(key).parent.rmdir()

    @contextmanager
    def _on_disk(self, key: str, content: bytes) -> Iterator[Path]:
        """The content in a synced temporary file beside the key."""
        folder = self.local_path(key).parent
        folder.mkdir(parents=True, exist_ok=True)
        temporary = folder / f".{uuid.uuid4().hex}.partial"
        try:
            with temporary.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
        _sync(folder)

    @contextmanager
    def _explained(self, key: str) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise MissingError(f"{self.url(key)}: no such file") from None
        except OSError as error:
            raise StorageError(f"{error.filename or self.url(key)}: {error.strerror}") from None


def _files_under(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Links are followed, each folder once. A broken link is listed, so that it is reported."""
    if not folder.is_dir() or folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        children = list(folder.iterdir())
    except FileNotFoundError:  # another writer has just tidied it away
        return
    for path in children:
        if path.is_dir():
            yield from _files_under(path, visited)
        elif path.is_file() or (path.is_symlink() and not path.exists()):
            yield path


def _entry(path: Path, root: Path) -> Entry:
    key = "" if path == root else path.relative_to(root).as_posix()
    try:
        status = path.stat()
    except FileNotFoundError:
        return Entry(key, 0, "gone")
    # A copy can keep the modification time, but not the change time.
    return Entry(key, status.st_size, f"{status.st_mtime_ns}-{status.st_ctime_ns}")


def _sync(folder: Path) -> None:
    with suppress(OSError):  # not every system can sync a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
