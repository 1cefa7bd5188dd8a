"""Remote files kept on this machine, up to a size. Processes may share it; anyone may empty it."""

import hashlib
import os
import re
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from tasks.storage.location import Entry, Location, StorageError

USUAL_SIZE = 10.0  # GB
OWN_FILE = re.compile(r"[0-9a-f]{40}-[0-9a-f]{64}|[0-9a-f]{32}\.partial")
ABANDONED = 3600.0  # s, after which a partial file has no writer


def room() -> int:
    """Bytes."""
    given = os.environ.get("CLOUDWATER_CACHE_GB") or USUAL_SIZE
    try:
        return max(int(float(given) * 1e9), 0)
    except (ValueError, OverflowError):
        raise StorageError(f"CLOUDWATER_CACHE_GB is {given!r}, which is not a number") from None


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fetch_once(source: Location, entry: Entry, target: Path) -> str:
    """Copy an object to the target, from the cache if it is there. Returns its SHA-256."""
    target.unlink(missing_ok=True)  # it may be a link into the cache
    servers = getattr(source, "address", None) or os.environ.get("AWS_ENDPOINT_URL")
    known_as = f"{servers} {source.url(entry.key)} {entry.stamp}"
    name = hashlib.sha256(known_as.encode(errors="replace")).hexdigest()[:40]
    is_kept = bool(entry.stamp) and source.local_path("") is None and room() > 0
    with suppress(OSError, RuntimeError):  # a cache that fails is only a miss
        for kept in _folder().glob(f"{name}-*") if is_kept else ():
            _link(kept, target)
            if kept.name.endswith(digest := sha256_of(target)):
                os.utime(kept)
                return digest
            kept.unlink()
    target.unlink(missing_ok=True)
    source.fetch(entry, target)
    digest, size = sha256_of(target), target.stat().st_size
    # Another size means that it was replaced after it was listed.
    if is_kept and entry.size in (0, size) and size <= room():
        with suppress(OSError, RuntimeError):
            _keep(target, f"{name}-{digest}")
    return digest


def recall(sha256: str, target: Path) -> bool:
    """Copy a file that is known by its hash alone, if it is still here."""
    with suppress(OSError, RuntimeError):
        for kept in _folder().glob("*-*"):
            if kept.name.endswith(f"-{sha256}") and sha256_of(kept) == sha256:
                shutil.copyfile(kept, target)
                return True
    return False


def _folder() -> Path:
    if chosen := os.environ.get("CLOUDWATER_CACHE"):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cloudwater")


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # they are on different disks
        shutil.copyfile(source, target)


def _keep(file: Path, name: str) -> None:
    folder = _folder()
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    _link(file, partial := folder / f"{uuid.uuid4().hex}.partial")
    partial.replace(folder / name)
    files = []
    for path in (each for each in folder.iterdir() if OWN_FILE.fullmatch(each.name)):
        with suppress(FileNotFoundError):
            status = path.stat()
            if not path.suffix or time.time() - status.st_mtime > ABANDONED:
                files.append((status.st_mtime, status.st_size, path))
    left = room()
    for _, size, path in sorted(files, reverse=True):  # the last used stay
        if (left := left - size) < 0:
            path.unlink(missing_ok=True)
