"""A location in object storage, through fsspec. Passing faults are retried here."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from time import sleep
from typing import Any, TypeVar

import fsspec

from tasks.storage.location import (
    BACK_OFF,
    Entry,
    Location,
    MissingError,
    StorageError,
    WithheldError,
)

T = TypeVar("T")

S3_OPTIONS = {
    "config_kwargs": {"connect_timeout": 10, "retries": {"total_max_attempts": 1}},
}
ARCHIVED = "the object is archived in cold storage; restore it, and run the day again"
TAKEN = {"PreconditionFailed", "412"}
PASSING = {"SlowDown", "RequestTimeout", "ConditionalRequestConflict", "OperationAborted"}
# Faults on the way to the server, by class name: botocore and aiohttp each have their own.
ON_THE_WAY = {
    "ConnectionError",
    "HTTPClientError",
    "IncompleteReadError",
    "ClientConnectionError",
    "ClientPayloadError",
    "ResponseParserError",
    "TimeoutError",
}

log = logging.getLogger("cloudwater")


class Bucket(Location):
    def __init__(self, url: str) -> None:
        super().__init__(url.rstrip("/"))
        is_s3 = url.startswith(("s3://", "s3a://"))
        try:
            # Cached listings would hide what other writers have added.
            self._files, self._path = fsspec.url_to_fs(
                self.root, use_listings_cache=False, **(S3_OPTIONS if is_s3 else {})
            )
        except (ValueError, ImportError) as error:
            raise StorageError(f"{url}: {error}") from None
        if is_s3:
            self._files.retries = 1

    def entries(self, prefix: str = "") -> list[Entry]:
        try:
            found = self._call(prefix, lambda path: self._files.find(path, detail=True))
        except MissingError:
            return []
        return [
            Entry(path.removeprefix(self._path).lstrip("/"), about["size"], _stamp(about))
            for path, about in sorted(found.items())
            if about["type"] == "file" and not path.endswith("/")
        ]

    def folders(self, prefix: str = "") -> list[str]:
        try:
            found = self._call(prefix, lambda path: self._files.ls(path, detail=True))
        except MissingError:
            return []
        paths = {about["name"].rstrip("/") for about in found if about["type"] == "directory"}
        return sorted(path.rsplit("/", 1)[-1] for path in paths)

    def require(self) -> None:
        try:
            self._call("", self._files.ls)
        except MissingError as error:
            if str(error).endswith("bucket") or "/" not in self._path:
                raise MissingError(f"{self.root}: no such bucket") from None
            raise MissingError(f"{self.root}: no such folder; nothing has that prefix") from None

    def read(self, key: str) -> bytes:
        return self._call(key, self._files.cat_file)

    def download(self, key: str, target: Path) -> None:
        self._call(key, lambda path: self._files.get_file(path, str(target)))

    def write(self, key: str, content: bytes) -> None:
        self._call(key, lambda path: self._files.pipe_file(path, content))

    def create(self, key: str, content: bytes) -> bool:
        def attempt(path: str) -> bool:
            try:
                self._files.pipe_file(path, content, mode="create")
            except OSError as error:
                if isinstance(error, FileExistsError) or _answer(error)[0] in TAKEN:
                    return False
                raise
            return True

        return self._call(key, attempt)

    def remove(self, key: str) -> None:
        self._call(key, self._files.rm_file)

    def _call(self, key: str, action: Callable[[str], T]) -> T:
        url = self.url(key)
        pauses = iter(BACK_OFF)
        while True:
            try:
                return action(f"{self._path}/{key}" if key else self._path)
            except FileNotFoundError as error:
                what = "bucket" if _answer(error)[0] == "NoSuchBucket" else "object"
                raise MissingError(f"{url}: no such {what}") from None
            except Exception as error:
                if _answer(error)[0] == "InvalidObjectState":
                    raise WithheldError(f"{url}: {ARCHIVED}") from None
                pause = next(pauses, None) if _is_passing(error) else None
                if pause is None:
                    raise StorageError(f"{url}: {_cause(error)}") from None
                log.warning("%s: %s; trying again in %g s", url, _cause(error), pause)
            sleep(pause)


def _stamp(about: dict[str, Any]) -> str:
    times = ("LastModified", "mtime", "updated", "last_modified", "created")
    return str(about.get("ETag") or next((about[name] for name in times if name in about), ""))


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def _answer(error: BaseException) -> tuple[str, int]:
    """The server's error code and HTTP status, if it answered."""
    for link in _chain(error):
        response = getattr(link, "response", None)
        if isinstance(response, dict):
            status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
            return response.get("Error", {}).get("Code", ""), status
    return "", 0


def _is_passing(error: BaseException) -> bool:
    code, status = _answer(error)
    if status:
        return code in PASSING or status == 429 or (status >= 500 and status != 501)
    names = {kind.__name__ for link in _chain(error) for kind in type(link).__mro__}
    return bool(names & ON_THE_WAY)


def _cause(error: BaseException) -> str:
    """In our own words: a library's message can quote keys, signatures and endpoint URLs."""
    code, status = _answer(error)
    if status in (401, 403) or isinstance(error, PermissionError):
        return f"access denied ({code or 'no code'}): check the credentials"
    if status:
        return f"the server answered {status} {code}".strip()
    if "Credentials" in type(error).__name__:
        return "no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
    if _is_passing(error):
        return f"the server cannot be reached ({type(error).__name__})"
    return f"storage failed ({type(error).__name__})"
