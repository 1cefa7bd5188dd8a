"""An HDF4 file as readers see it, and the check that it is whole."""

import math
import re
import shutil
import struct
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.errors import FileError

# The HDF4 library keeps its open files in global tables.
HDF4_LOCK = threading.RLock()

SIGNATURE = b"\x0e\x03\x13\x01"
EMPTY_TAG, NEVER_WRITTEN = 1, 0xFFFFFFFF
LARGEST_IMAGE = 20_000_000  # values; seven times a five-minute MODIS granule


class Hdf4File:
    container = "HDF4"

    def __init__(self, path: Path, contents: Any) -> None:
        self.path = path
        self.notes: list[str] = []
        self._contents = contents
        self._shapes = {name: tuple(about[1]) for name, about in contents.datasets().items()}
        self._attributes: dict[str | None, dict[str, Any]] = {None: _by_key(contents.attributes())}
        self._attributes.update({name: self._attributes_of(name) for name in self._shapes})

    def refuse(self, cause: str) -> NoReturn:
        raise FileError(self.path, cause)

    def hint(self) -> str:
        """What to add when no format recognises it."""
        product = self.metadata("SHORTNAME")[:40]
        return f" (it is the product {product})" if product else ""

    def has(self, *names: str) -> bool:
        return all(name in self._shapes for name in names)

    def shape(self, name: str) -> tuple[int, ...]:
        if not self.has(name):
            self.refuse(f"it has no dataset {name}")
        shape: tuple[int, ...] = self._shapes[name]
        if len(shape) < 2 or min(shape) < 1 or math.prod(shape[-2:]) > LARGEST_IMAGE:
            self.refuse(f"{name} has shape {shape}, not an image of 1 to {LARGEST_IMAGE:,} pixels")
        return shape

    def attribute(self, name: str, of: str | None = None) -> str:
        """A global attribute, or a dataset's, as text; empty if absent."""
        return str(self._attributes[of].get(_key(name), "")).strip("\0 \n")

    def numbers(self, name: str, of: str | None = None) -> Array:
        """A numeric attribute; empty if absent."""
        try:
            return np.array(self._attributes[of].get(_key(name), []), float, ndmin=1)
        except ValueError:
            self.refuse(f"its attribute {name} holds text, not numbers")

    def metadata(self, name: str) -> str:
        """The value of an object in the HDF-EOS inventory; empty if absent."""
        text = "".join(self.attribute(f"CoreMetadata{part}") for part in ("", ".0", ".1"))
        found = re.search(rf"\bOBJECT\s*=\s*{name}\b(.*?)(END_OBJECT|\Z)", text, re.S | re.I)
        value = found and re.search(r'\bVALUE\s*=\s*\(?"?([^"\n]*)', found[1], re.I)
        return value[1].strip() if value else ""

    def image(self, name: str, layer: int | None = None) -> Array:
        """A two-dimensional dataset, or one layer of a stack of them, as stored."""
        shape = self.shape(name)
        if len(shape) != (2 if layer is None else 3) or (layer or 0) >= shape[0]:
            self.refuse(f"{name} has shape {shape}, which does not fit its format")
        dataset = self._contents.select(name)
        try:
            window = () if layer is None else ([layer, 0, 0], [1, *shape[1:]])
            values = np.asarray(dataset.get(*window)).reshape(shape[-2:])
        finally:
            dataset.endaccess()
        if values.dtype.kind not in "iuf":
            self.refuse(f"{name} holds text, not numbers")
        return values

    def _attributes_of(self, name: str) -> dict[str, Any]:
        dataset = self._contents.select(name)
        try:
            return _by_key(dataset.attributes())
        finally:
            dataset.endaccess()


def is_hdf4(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(len(SIGNATURE))
    return bool(head) and SIGNATURE.startswith(head)


@contextmanager
def open_hdf4(path: Path) -> Iterator[Hdf4File]:
    try:
        if not is_hdf4(path):
            raise FileError(path, "it is not an HDF4 file")
        _check_complete(path)
    except OSError as error:
        raise FileError(path, f"cannot read it: {error.strerror}") from None
    try:
        from pyhdf.error import HDF4Error
        from pyhdf.SD import SD
    except ImportError:
        advice = "pip install 'cloudwater[satellite]'"
        raise FileError(path, f"it is HDF4, which needs pyhdf: {advice}") from None
    with HDF4_LOCK, _ascii_name(path) as name:
        try:
            contents = SD(name)
            try:
                yield Hdf4File(path, contents)
            finally:
                contents.end()
        except FileError:
            raise
        except (HDF4Error, ValueError, TypeError, OverflowError) as error:
            # pyhdf reports a failed read as a ValueError.
            reason = str(error).replace(name, "it")
            raise FileError(path, f"damaged HDF4 ({reason})") from None


@contextmanager
def _ascii_name(path: Path) -> Iterator[str]:
    """pyhdf passes names on as UTF-8, whatever the system uses."""
    if str(path).isascii():
        yield str(path)
        return
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        alias = Path(scratch, "file.hdf")
        try:
            alias.symlink_to(path.absolute())
        except OSError:
            shutil.copyfile(path, alias)
        yield str(alias)


def _check_complete(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as stream:
        try:
            promised = _promised_length(stream)
        except EOFError:
            raise FileError(path, f"the file is cut off, at {size} bytes") from None
    if promised is None:
        raise FileError(path, "damaged HDF4 (its table of contents runs in a circle)")
    if size < promised:
        raise FileError(path, f"the file is cut off: {size} of {promised} bytes")


def _promised_length(stream: BinaryIO) -> int | None:
    """Where the last element ends, by the chain of data descriptor blocks."""

    def read(length: int) -> bytes:
        if len(content := stream.read(length)) < length:
            raise EOFError
        return content

    block, seen, end = len(SIGNATURE), set(), 0
    while block:
        if block in seen:
            return None
        seen.add(block)
        stream.seek(block)
        count, block = struct.unpack(">HI", read(6))
        for tag, _, offset, length in struct.iter_unpack(">HHII", read(12 * count)):
            if tag != EMPTY_TAG and NEVER_WRITTEN not in (offset, length):
                end = max(end, offset + length)
    return end


def _key(name: str) -> str:
    """Converters respell names: "Earth-Sun Distance" becomes Earth_Sun_Distance."""
    return re.sub("[^a-z0-9]", "", name.lower())


def _by_key(attributes: dict[str, Any]) -> dict[str, Any]:
    return {_key(name): value for name, value in attributes.items()}
