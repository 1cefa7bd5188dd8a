"""HTTP that waits, retries and resumes, and never shows an address: it may hold a token.

That is why urllib is used. Other clients log each URL, or quote it in their errors.
"""

import io
import json
import logging
import re
import urllib.error
import urllib.request
from collections.abc import Callable
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from time import sleep
from typing import IO, Any

from retrieval.decoding.limits import check_size
from tasks.storage.location import BACK_OFF, StorageError, WithheldError

TIMEOUT, LONGEST_PAUSE = 60.0, 300.0  # s
BLOCK = 1 << 20  # bytes
PAGE = re.compile(rb"\s*(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml)", re.IGNORECASE)
NOT_AVAILABLE = re.compile(rb"[^\x00]*?(not|un) ?available", re.IGNORECASE)

log = logging.getLogger("cloudwater")


class RefusedError(StorageError):
    """The server answered, and asking again would not help."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


def get_json(address: str, name: str, hint: str = "") -> Any:
    """`name` stands for the address in messages. `hint` is what a page instead of data may mean."""
    answer = io.BytesIO()
    _receive(address, name, answer, resume=False)
    try:
        return json.loads(answer.getvalue())
    except ValueError:
        what = "a web page" if PAGE.match(answer.getvalue()) else "text that is not JSON"
    raise StorageError(f"{name}: the archive answered with {what}, not a listing{hint}")


def get_file(address: str, name: str, target: Path, hint: str = "") -> None:
    try:
        with target.open("w+b") as stream:
            _receive(address, name, stream, resume=True)
            stream.seek(0)
            start = stream.read(2000)
    except RefusedError as error:
        raise WithheldError(str(error)) from None
    except OSError as error:
        raise StorageError(f"{name}: cannot keep the download: {error.strerror}") from None
    if not start.startswith((b"CDF", b"\x89HDF")) and NOT_AVAILABLE.match(start):
        raise WithheldError(f"{name}: the archive says that the file is not available")
    if PAGE.match(start) or not start:
        what = f"a web page, not the file{hint}" if start else "an empty file"
        raise WithheldError(f"{name}: the archive answered with {what}")


def _receive(address: str, name: str, stream: IO[bytes], resume: bool) -> None:
    if not address.startswith(("http://", "https://")):
        raise StorageError(f"{name}: its address must start with https:// or http://")
    pauses, furthest = iter(BACK_OFF), 0
    version: dict[str, str] = {}
    while True:
        have = stream.tell() if resume else 0
        headers = {"Range": f"bytes={have}-"} | version if have else {}
        status, wait, cause = _attempt(address, name, headers, stream, version.update)
        if cause is None:
            return
        if status == 416:  # what we have is no part of the file
            _rewind(stream)
        elif status and status not in (408, 429) and (status < 500 or status == 501):
            raise RefusedError(f"{name}: {cause}", status)
        if resume and stream.tell() > furthest:  # a transfer that gains ground may go on
            pauses, furthest = iter(BACK_OFF), stream.tell()
        if (pause := next(pauses, None)) is None:
            raise StorageError(f"{name}: {cause}")
        pause = min(max(pause, wait), LONGEST_PAUSE)
        log.warning("%s: %s; trying again in %g s", name, cause, pause)
        sleep(pause)


def _attempt(
    address: str,
    name: str,
    headers: dict[str, str],
    stream: IO[bytes],
    note_version: Callable[[dict[str, str]], None],
) -> tuple[int, float, str | None]:
    """Any HTTP error status, the seconds that the server asks for, and the fault in words.

    No exception leaves here, since each holds the address.
    """
    try:
        request = urllib.request.Request(address, headers={"User-Agent": "cloudwater"} | headers)
        with urllib.request.urlopen(request, timeout=TIMEOUT) as answer:
            if tag := answer.headers.get("ETag") or answer.headers.get("Last-Modified"):
                note_version({"If-Range": tag})  # so that a replaced file comes whole
            return 0, 0, _copy(answer, name, stream)
    except urllib.error.HTTPError as error:
        wait = error.headers.get("Retry-After", "")
        seconds = float(wait) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", wait) else 0
        return error.code, seconds, f"the archive answered {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        return 0, 0, f"the archive cannot be reached ({type(error).__name__})"


def _copy(answer: HTTPResponse, name: str, stream: IO[bytes]) -> str | None:
    part = re.match(r"bytes (\d+)-\d+/(\d+)?", answer.headers.get("Content-Range", ""))
    start = int(part[1]) if part and answer.status == 206 else 0
    if start > stream.tell():
        _rewind(stream)
        return "the archive sent the wrong part"
    _rewind(stream, start)
    length = answer.headers.get("Content-Length")
    whole = int(part[2]) if part and part[2] else start + int(length) if length else None
    while block := answer.read1(BLOCK):
        stream.write(block)
        check_size(name, stream.tell())
    return None if whole is None or stream.tell() >= whole else "the transfer was dropped"


def _rewind(stream: IO[bytes], position: int = 0) -> None:
    stream.seek(position)
    stream.truncate()
