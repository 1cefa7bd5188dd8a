"""An RPG binary file, of a radar or a radiometer. Its first four bytes say what it holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.errors import FileError, UnknownFormatError

EPOCH = np.datetime64("2001-01-01", "ns")

MOMENTS_2 = 789347
MOMENTS = (MOMENTS_2, 889347, 1889347, 889348, 1889348)  # LV1, versions 2, 3.5 and 4
LWP_1 = 934501978
LWP = (LWP_1, 934501000)

_USE_LWP = "; the radiometer's .LWP file is the one that is read"
NOT_READ = {
    (789346, 889346, 1889346): "RPG radar spectra (LV0); the LV1 file is the one that is read",
    (789345,): "RPG radar moments of version 1, which record no frequency",
    (594811068, 594811000): f"RPG water vapour path (IWV){_USE_LWP}",
    (666666, 666000, 666667, 667000): f"RPG brightness temperatures (BRT, SPC){_USE_LWP}",
    (567845847, 567845848, 567846000): f"RPG elevation scans (BLB, BLS){_USE_LWP}",
    (671112495, 671112496, 671112000): f"RPG infrared temperatures (IRT){_USE_LWP}",
    (599658943, 599658944): f"RPG weather station data (MET){_USE_LWP}",
    (837854832,): f"RPG housekeeping data (HKD){_USE_LWP}",
}


class RpgFile:
    container = "RPG binary"
    is_simulated = False

    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self.path = path
        self.notes: list[str] = []
        self.size = path.stat().st_size
        self._stream = stream
        self.code = self.integer(0)

    def refuse(self, cause: str) -> NoReturn:
        raise FileError(self.path, cause)

    def hint(self) -> str:
        """What to add when no format recognises it."""
        return f" (file code {self.code})"

    def require(self, length: int) -> None:
        if length > self.size:
            self.refuse(f"the file is cut off or damaged: {self.size} of at least {length} bytes")

    def read(self, offset: int, length: int) -> bytes:
        self.require(offset + length)
        self._stream.seek(offset)
        return self._stream.read(length)

    def integer(self, offset: int) -> int:
        """Unsigned, so that a negative count is too large for the file."""
        return int.from_bytes(self.read(offset, 4), "little")


def rpg_time(seconds: Array) -> Array:
    return EPOCH + seconds.astype("timedelta64[s]")


def is_rpg(path: Path) -> bool:
    """Raises UnknownFormatError, with what it holds, for an RPG file that is of no use here."""
    with path.open("rb") as stream:
        code = int.from_bytes(stream.read(4), "little")
    for codes, content in NOT_READ.items():
        if code in codes:
            raise UnknownFormatError(path, f"it holds {content}")
    return code in MOMENTS + LWP


@contextmanager
def open_rpg(path: Path) -> Iterator[RpgFile]:
    try:
        with path.open("rb") as stream:
            yield RpgFile(path, stream)
    except OSError as error:
        raise FileError(path, f"cannot read it: {error.strerror}") from None
