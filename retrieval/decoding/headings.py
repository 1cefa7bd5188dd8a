"""The headings of a text table, such as "altitude (m)", and the title rows above them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from retrieval.decoding.text import Row, TextFile, delimiter_of, split

BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
SIMULATED = re.compile(r"^\W*simulated\W+(?:g\W+)?(?:true|yes|1)\b", re.IGNORECASE)
SIZE_RANGE = re.compile(r"\d\s*(-|to)\s*\d")
# A number or a date, but not "1/cm3"; or a time of day, but not a zone or an epoch.
DATUM = re.compile(r"[-+]?[.,]?\d+(?![\d/])|\d+/\d|(?!.*(?:since|utc ?[-+])).*\d:\d\d", re.I)
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
MOST_TITLE_ROWS = 100
LONGEST_HEADING = 500  # characters that are read of a name, a description or units
MOST_COLUMNS = 5000

Label = tuple[str, str]  # name, units


@dataclass(frozen=True)
class Headings:
    line: int  # an index of the file's lines
    delimiter: str
    cells: list[str]

    def labels(self, rows: list[Row]) -> list[Label]:
        """If the first of the rows holds units, they are used and it is taken out."""
        cells = [cell for cell in rows[0][1] if cell not in ("", "1")] if rows else []
        if not cells or any(map(DATUM.match, cells)):
            return [name_and_units(cell) for cell in self.cells]
        units = rows[0]
        rows[:] = [row for row in rows if row[1] != units[1]]  # joined files repeat it
        return self.with_units(units)

    def with_units(self, row: Row) -> list[Label]:
        labels, stated = (
            map(name_and_units, self.cells),
            (c[:LONGEST_HEADING].strip("()[]") for c in row[1]),
        )
        return [(name, units or cell) for (name, units), cell in zip(labels, stated, strict=False)]

    def repeated_in(self, row: Row) -> bool:
        """Files that were joined repeat their headings."""
        return row[1][:1] == self.cells[:1] and row[1][: len(self.cells)] == self.cells

    def opening_rows(self, file: TextFile, most: int) -> list[list[str]]:
        """Enough of the table to tell what it is."""
        return [row for _, row in islice(file.each_row(self.delimiter, self.line + 1), most)]


def find_headings(file: TextFile, fits: Callable[[list[str], str], bool]) -> Headings | None:
    """The last opening line whose names and delimiter fit, since a title may fit too."""
    found = None
    for index, line in enumerate(file.lines[:MOST_TITLE_ROWS]):
        if found is not None and re.match(r'[\s"]*[-\d]', line):
            break
        if line.startswith("```"):  # a table in a Markdown page is an example
            return None
        delimiter = delimiter_of(line)
        cells = [cell[:LONGEST_HEADING] for cell in split(line.lstrip("# "), delimiter)]
        if len(cells) <= MOST_COLUMNS and fits(
            [name_and_units(cell)[0] for cell in cells], delimiter
        ):
            while not cells[-1]:
                cells.pop()
            # "UTC" in a row of units names a time too.
            if not (found and found.line == index - 1 and _are_units(cells, found.cells)):
                found = Headings(index, delimiter, cells)
    return found


def name_and_units(label: str) -> tuple[str, str]:
    """From "Altitude (m)". Square brackets come first; round ones may hold a remark."""
    found = [m for m in BRACKETS.finditer(label) if not _is_range(m[0])]
    match = next((m for m in found if m[1] is not None), found[-1] if found else None)
    if match is None:
        return label.strip(), ""
    name = " ".join((label[: match.start()] + " " + label[match.end() :]).split())
    return name, (match[1] or match[2] or "").strip()


def says_simulated(header: list[str]) -> bool:
    return any(SIMULATED.match(line) for line in header)


def _is_range(text: str) -> bool:
    return bool(SIZE_RANGE.search(text)) and "since" not in text.lower()


def _are_units(cells: list[str], above: list[str]) -> bool:
    return len(cells) == len(above) and any(c.strip("()[]").lower() == "utc" for c in cells)
