"""What every aircraft format is read into: times, and columns as the file describes them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.text import Row, numbers
from retrieval.errors import FileError


@dataclass(frozen=True)
class Bin:
    """A size range as the file gives it. What it does not say is empty."""

    lower: float
    upper: float
    units: str = ""
    size: str = ""  # "diameter" or "radius"


@dataclass(frozen=True)
class Column:
    name: str
    values: Array
    units: str = ""
    description: str = ""
    bin: Bin | None = None
    role: str = ""  # "latitude", "longitude" or "altitude", where the format says which it is
    below_detection: Array | None = None
    fault: str | None = None  # it matters only if the column is used


@dataclass
class Table:
    path: Path
    time: Array
    columns: list[Column]
    instrument: str
    simulated: bool = False
    notes: list[str] = field(default_factory=list)

    def refuse(self, cause: str) -> NoReturn:
        raise FileError(self.path, cause)

    def named(self, name: str | None) -> Column | None:
        wanted = (name or "").lower()
        return next((c for c in self.columns if wanted and c.name.lower() == wanted), None)

    def values(self, column: Column) -> Array:
        if column.fault:
            self.refuse(f"{column.name}: {column.fault}")
        return column.values


def column_values(rows: list[Row], index: int, decimal_commas: bool) -> tuple[Array, str | None]:
    """A column's numbers, or its fault."""
    try:
        return numbers(rows, index, decimal_commas), None
    except ValueError as error:
        return np.full(len(rows), np.nan), str(error)


def size_named(text: str) -> str:
    """ "diameter" or "radius"; empty if the text names neither, or both."""
    sizes = {"diameter": r"diam", "radius": r"radi(us|i)"}
    named = [size for size, word in sizes.items() if re.search(word, text, re.IGNORECASE)]
    return named[0] if len(named) == 1 else ""
