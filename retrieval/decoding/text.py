"""A text file as readers see it, however an editor or a spreadsheet saved it."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.errors import FileError

HEAD = 4096  # bytes; enough to tell text from other things
LARGEST_TEXT = 500_000_000  # bytes
LARGEST_NUMBER = 1e30  # beyond it are only fill values, and sums that overflow
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
NOTHING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--"}
# Thousands that can be nothing else: 1 250, 1'250 and 1,250.5, but not 1,250.
GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:(?:[ ']\d{3})+(?:\.\d+)?|(?:,\d{3})+\.\d+)")
SPACES = " "  # as a delimiter: any run of blanks

Row = tuple[int, list[str]]  # line number, cells


class TextFile:
    container = "text"

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.notes: list[str] = []
        # One spelling of the micro sign, superscripts, minus signs and hard spaces.
        plain = unicodedata.normalize("NFKC", text).replace("\u03bc", "u")
        plain = re.sub("[\u2010-\u2014\u2212]", "-", plain)
        self.lines = _lines(re.sub("[\ufeff\u200b\x1a]", "", plain))

    def refuse(self, cause: str) -> NoReturn:
        raise FileError(self.path, cause)

    def hint(self) -> str:
        """What to add when no format recognises it."""
        return (
            ' (a CSV file needs a column headed "time" beside columns of numbers, such as "lwp"'
            ' or "cloud base"; for a sounding "height" and "temperature"; for pixels "r063")'
        )

    def rows(self, delimiter: str, start: int = 0) -> list[Row]:
        """The rows from an index of `lines` on, but for empty ones and comments."""
        return list(self.each_row(delimiter, start))

    def each_row(self, delimiter: str, start: int = 0) -> Iterator[Row]:
        for number, line in enumerate(islice(self.lines, start, None), start + 1):
            row = split(line, delimiter)
            if any(row) and (row[0][:1] != "#" or row[0].upper() == "#N/A"):
                yield number, row

    def check_widths(self, rows: list[Row], width: int) -> None:
        """Empty cells after the last column are a spreadsheet's padding."""
        for number, row in rows:
            if len(row) < width or any(row[width:]):
                fault = "short" if len(row) < width else "long"
                self.refuse(f"line {number} is too {fault}: it has {len(row)} values, not {width}")


def is_text(head: bytes) -> bool:
    return bool(head) and not CONTROL.search(head.decode(_encoding(head), "ignore"))


def open_text(path: Path) -> TextFile | None:
    """None if the file is not text."""
    with path.open("rb") as stream:
        head = stream.read(HEAD)
        encoding = _encoding(head)
        if not is_text(head):
            return None
        if path.stat().st_size > LARGEST_TEXT:
            raise FileError(path, f"it is text of over {LARGEST_TEXT:,} bytes: split it")
        content = head + stream.read()
    try:
        return TextFile(path, content.decode(encoding))
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise FileError(path, f"its {encoding.upper()} text is damaged or cut off") from None
        # Of what is read, only the signs in units lie beyond ASCII; a wrong one is refused.
        return TextFile(path, content.decode("cp1252", "replace"))


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return line.split()
    if '"' not in line:
        cells = line.split(delimiter)
        is_tight = " " not in line and line.isprintable()  # stripping is most of the work
        return cells if is_tight else [cell.strip() for cell in cells]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def delimiter_of(line: str) -> str:
    """Commas come last, since beside another delimiter they are decimal marks."""
    unquoted = re.sub(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]', "", line).strip()
    return next((mark for mark in ";\t|," if mark in unquoted), SPACES)


def has_decimal_commas(rows: list[Row], delimiter: str) -> bool:
    """Where points are used too, or only in threes, a comma may part thousands: not read."""
    cells = [cell for _, row in rows for cell in row if "," in cell]
    if not any(re.fullmatch(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?", cell) for cell in cells):
        return False
    if delimiter != ";" and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in cells):
        return False
    dotted = (cell for _, row in rows for cell in row if "." in cell)
    return not any(map(re.compile(r"[-+]?\d*\.\d+").fullmatch, dotted))


def numbers(rows: list[Row], index: int, decimal_commas: bool = False) -> Array:
    """One column. The ValueError for a cell that is no number names its line."""
    cells: Sequence[str] = [row[index] for _, row in rows]
    if decimal_commas:
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        values = np.array(cells, float)
    except ValueError:
        values = np.array([_number(cell, row[0]) for cell, row in zip(cells, rows, strict=True)])
    return np.where(np.abs(values) <= LARGEST_NUMBER, values, np.nan)


def _lines(text: str) -> list[str]:
    """A line ends with LF, after any number of CRs, or with CR alone."""
    if "\r" not in text:
        return text.split("\n")
    return [line for part in text.split("\n") for line in part.rstrip("\r").split("\r")]


def _number(cell: str, line: int) -> float:
    try:
        if cell.lower() in NOTHING:
            return np.nan
        return float(re.sub("[ ,']", "", cell) if GROUPED.fullmatch(cell) else cell)
    except ValueError:
        advice = " (use one decimal mark, and no thousands separator)" if "," in cell else ""
        raise ValueError(f"line {line} has {cell[:30]!r}, which is not a number{advice}") from None


def _encoding(head: bytes) -> str:
    marked = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if marked or len(head) < 8:
        return marked or "utf-8"
    # Without a mark, UTF-16 shows as a zero in every other byte.
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.9 * len(high):
            return name
    return "utf-8"
