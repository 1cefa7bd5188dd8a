"""Files that an archive has packed with gzip or bzip2."""

import bz2
import gzip
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from retrieval.decoding import limits, text
from retrieval.errors import FileError, UnknownFormatError

PIECE = 1 << 22  # bytes
OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open}


def packing_of(head: bytes) -> str | None:
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    return "bzip2" if head[:3] == b"BZh" and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90") else None


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or a temporary copy of what it holds. Errors name the file itself."""
    with path.open("rb") as stream:
        packing = packing_of(stream.read(10))
    if packing is None:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        copy = Path(scratch, "unpacked")
        with copy.open("wb") as target:
            for piece in _pieces(path, packing):
                target.write(piece)
        try:
            yield copy
        except FileError as error:
            raise error.about(path) from None


def _pieces(path: Path, packing: str) -> Iterator[bytes]:
    """A small file can unpack to any size, so the limit is checked all along."""
    try:
        with OPENERS[packing](path, "rb") as stream:
            piece = stream.read(PIECE)
            if packing_of(piece) or piece[257:262] == b"ustar":
                raise UnknownFormatError(path, f"it is an archive inside {packing}: unpack it")
            if len(piece) == PIECE and not piece.strip(b"\0"):
                raise UnknownFormatError(path, f"it is {packing} that unpacks to zeros")
            limit = text.LARGEST_TEXT if text.is_text(piece[: text.HEAD]) else limits.LARGEST_FILE
            while piece:
                if stream.tell() > limit:
                    raise FileError(
                        path, f"it unpacks to over the limit of {limit:,} bytes: split it"
                    )
                yield piece
                piece = stream.read(PIECE)
    except EOFError:
        raise FileError(path, f"the file is cut off: its {packing} stream has no end") from None
    except (OSError, zlib.error) as error:
        raise FileError(path, f"damaged {packing} ({error})") from None
