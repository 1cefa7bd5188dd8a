"""Tell a whole netCDF file from an empty, cut-off or foreign one.

The netCDF library reads the lost part of a cut-off classic file as zeros, without a
word, so the length that the header promises has to be checked here.
"""

import math
from pathlib import Path
from typing import BinaryIO

from retrieval.errors import FileError, UnknownFormatError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def check_complete(path: Path) -> None:
    size = path.stat().st_size
    if size == 0:
        raise FileError(path, "the file is empty")
    with path.open("rb") as stream:
        signature = stream.read(8)
        try:
            if signature == HDF5_SIGNATURE:
                promised = _hdf5_length(stream)
            elif signature[:4] in CLASSIC_SIGNATURES:
                stream.seek(4)
                promised = _ClassicHeader(stream, signature[3]).file_length()
            else:
                raise UnknownFormatError(path, "it is not netCDF, HDF4, RPG binary or text")
        except EOFError:
            raise FileError(path, f"the file is cut off in its header, at {size} bytes") from None
        except (KeyError, IndexError, OverflowError):
            raise FileError(path, "damaged netCDF (its header cannot be read)") from None
    if size < promised:
        raise FileError(path, f"the file is cut off: {size} of {promised} bytes")


def _read(stream: BinaryIO, length: int) -> bytes:
    content = stream.read(length)
    if len(content) < length:
        raise EOFError
    return content


def _hdf5_length(stream: BinaryIO) -> int:
    """The end-of-file address in the superblock: the third of its addresses."""
    block = _read(stream, 88)
    version = block[0]
    width, first = (block[5], 16 + 4 * version) if version < 2 else (block[1], 4)
    return int.from_bytes(block[first + 2 * width : first + 3 * width], "little")


class _ClassicHeader:
    """Walks the header as the netCDF classic format specification lays it out."""

    def __init__(self, stream: BinaryIO, version: int) -> None:
        self._stream = stream
        self._count_width = 8 if version == 5 else 4
        self._offset_width = 4 if version == 1 else 8

    def file_length(self) -> int:
        records = self._count()
        if records == 256**self._count_width - 1:  # a stream: the count was never written
            records = 0
        dimensions = [self._dimension() for _ in self._list()]
        self._skip_attributes()
        variables = [self._variable(dimensions) for _ in self._list()]
        slabs = [length for _, length, in_record in variables if in_record]
        record_length = slabs[0] if len(slabs) == 1 else sum(map(_padded, slabs))
        ends = [
            begin + length + (records - 1) * record_length * in_record
            for begin, length, in_record in variables
            if records or not in_record
        ]
        return max(ends, default=0)

    def _integer(self, width: int) -> int:
        return int.from_bytes(_read(self._stream, width), "big")

    def _count(self) -> int:
        return self._integer(self._count_width)

    def _list(self) -> range:
        self._integer(4)
        return range(self._count())

    def _skip(self, item_size: int = 1) -> None:
        self._stream.seek(_padded(self._count() * item_size), 1)

    def _dimension(self) -> int:
        self._skip()
        return self._count()

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip()
            self._skip(TYPE_SIZES[self._integer(4)])

    def _variable(self, dimensions: list[int]) -> tuple[int, int, bool]:
        """Where it begins, its length (in one record), and whether it is in the records."""
        self._skip()
        shape = [dimensions[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        length = TYPE_SIZES[self._integer(4)] * math.prod(size for size in shape if size)
        self._count()
        return self._integer(self._offset_width), length, 0 in shape


def _padded(length: int) -> int:
    return -(-length // 4) * 4
