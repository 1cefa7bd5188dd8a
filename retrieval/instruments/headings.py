"""The headings of a text table, such as "altitude (m)", and the title rows above them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from retrieval.instruments.text import Row, TextFile, delimiter_of, split

BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
SIMULATED = re.compile(r"^\W*simulated\W+(?:g\W+)?(?:true|yes|1)\b", re.IGNORECASE)
MOST_TITLE_ROWS = 50

Label = tuple[str, str]  # name, units


@dataclass(frozen=True)
class Headings:
    line: int  # an index of the file's lines
    delimiter: str
    cells: list[str]

    def labels(self, rows: list[Row]) -> list[Label]:
        """If the first of the rows holds units, they are used and it is taken out."""
        if not rows or any(re.match(r"[-+]?\.?\d+(?![\d/])", cell) for cell in rows[0][1]):
            return [name_and_units(cell) for cell in self.cells]
        return self.with_units(rows.pop(0))

    def with_units(self, row: Row) -> list[Label]:
        labels, stated = map(name_and_units, self.cells), (cell.strip("()[]") for cell in row[1])
        return [(name, units or cell) for (name, units), cell in zip(labels, stated, strict=False)]

    def repeated_in(self, row: Row) -> bool:
        """Files that were joined repeat their headings."""
        return row[1][: len(self.cells)] == self.cells


def find_headings(file: TextFile, fits: Callable[[list[str], str], bool]) -> Headings | None:
    """The last opening line whose names and delimiter fit, since a title may fit too."""
    found = None
    for index, line in enumerate(file.lines[:MOST_TITLE_ROWS]):
        if found is not None and re.match(r'[\s"]*[-\d]', line):
            break
        delimiter = delimiter_of(line)
        cells = split(line.lstrip("# "), delimiter)
        if fits([name_and_units(cell)[0] for cell in cells], delimiter):
            while not cells[-1]:
                cells.pop()
            found = Headings(index, delimiter, cells)
    return found


def name_and_units(label: str) -> tuple[str, str]:
    """From "Altitude (m)". Square brackets come first; round ones may hold a remark."""
    found = [m for m in BRACKETS.finditer(label) if not re.search(r"\d\s*(-|to)\s*\d", m[0])]
    match = next((m for m in found if m[1] is not None), found[-1] if found else None)
    if match is None:
        return label.strip(), ""
    name = " ".join((label[: match.start()] + " " + label[match.end() :]).split())
    return name, (match[1] or match[2] or "").strip()


def says_simulated(header: list[str]) -> bool:
    return any(SIMULATED.match(line) for line in header)
