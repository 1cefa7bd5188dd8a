"""A ground table's rows, and its columns in standard units."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn, TypeVar

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.stamps import Readings
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.columns import QUANTITIES, Column, conversion, find_columns
from retrieval.decoding.tables.recognition import headings_of
from retrieval.decoding.text import SPACES, Row, TextFile, has_decimal_commas, numbers
from retrieval.decoding.time_column import Clock, find_clock, time_readings
from retrieval.errors import FileError
from retrieval.settings.site import Site

T = TypeVar("T")

NINES = [float(f"-{'9' * digits}.{part}") for digits in range(2, 6) for part in (0, 9, 99)]
FILLS = (*NINES, -32767, -32768, -999_999, 9999, 9999.9, 99_999, 999_999)
NAMED_DATE = re.compile(rf"(?:[a-z]{{3,9}},? )?(?:{titles.MONTH}[- ]+\d|\d\d? {titles.MONTH})")
IN_THREES = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


class Table:
    def __init__(self, file: TextFile) -> None:
        self.file, self.notes = file, file.notes
        self.headings = headings = headings_of(file) or file.refuse("it has no headings")
        self.titles = titles.plain(file.lines[: headings.line])
        self.is_simulated = titles.say_simulated(self.titles)
        rows = file.rows(headings.delimiter, headings.line + 1)
        self.rows = [r for r in rows if not headings.repeated_in(r) and not self._is_remark(r)]
        labels = headings.labels(self.rows)
        if not self.rows:
            self.refuse("it has headings but no rows")
        file.check_widths(self.rows, len(headings.cells))
        self.clock = find_clock(labels)
        self.columns = find_columns(labels)
        self._commas = has_decimal_commas(self.rows, headings.delimiter)

    def refuse(self, cause: str) -> NoReturn:
        self.file.refuse(cause)

    def optional(self, what: str, read: Callable[[], T]) -> T | None:
        """From columns that the table can do without: a fault in them is noted, not fatal."""
        try:
            return read()
        except FileError as error:
            self.notes.append(f"{error.cause}; {what} was left out")
            return None

    def all_of(self, quantity: str) -> list[Column]:
        return [column for column in self.columns if column.quantity == quantity]

    def first(self, quantity: str) -> Column | None:
        found = self.all_of(quantity)
        if len({(c.name.lower(), c.units, c.datum) for c in found}) < len(found):
            self.refuse(f"it has more than one column {found[0].name}")
        return found[0] if found else None

    def times(self, clock: Clock) -> Readings:
        """With the zone and the date of the title rows, where the columns have none."""
        clock = replace(clock, zone=titles.zone(self.titles), date=titles.date(self.titles))
        return time_readings(self.file, self.rows, clock, self._commas)

    def recorded(self, column: Column, words: dict[str, str] | None = None) -> Array:
        """In the file's units, without fills. `words` are cells that stand for numbers."""
        rows, index = self.rows, column.index
        if words and any(cell.lower() in words for cell in {row[index] for _, row in rows}):
            rows = [(line, [words.get(row[index].lower(), row[index])]) for line, row in rows]
            index = 0
        try:
            values = numbers(rows, index, self._commas)
        except ValueError as error:
            self.refuse(f"{column.name}: {error}")
        values[np.isin(values, FILLS)] = np.nan
        self._check_thousands(column, [row[index] for _, row in rows], values)
        return values

    def units(self, column: Column, site: Site) -> str:
        """The file's if they are understood, or else the site file's. Empty if neither is."""
        scales = {conversion(column.quantity, units) for units in column.units}
        if len(scales - {None}) > 1:
            self.refuse(f"{column.name} is said to be in both {' and '.join(column.units)}")
        if scales and None not in scales:
            return column.units[-1]
        names = (column.name.lower(), self.headings.cells[column.index].lower())
        given = next((u for name, u in site.tables.units.items() if name.lower() in names), "")
        return given if conversion(column.quantity, given) else ""

    def require_units(self, columns: list[Column], site: Site) -> None:
        """All at once, so that one edit mends the file."""
        if unknown := [column for column in columns if not self.units(column, site)]:
            faults = (
                f"{c.name} has " + (f"unknown units {c.units[-1]!r}" if c.units else "no units")
                for c in unknown
            )
            keys = (f'{json.dumps(c.name)} = "{QUANTITIES[c.quantity].example}"' for c in unknown)
            self.refuse(
                f"{', '.join(faults)}: put the true ones in the heading, or in the site file's"
                f" tables.units, in this form: {', '.join(keys)}"
            )

    def converted(self, column: Column, site: Site, recorded: Array | None = None) -> Array:
        """In standard units. A few impossible values are left out; most mean wrong units."""
        self.require_units([column], site)
        factor, offset = conversion(column.quantity, self.units(column, site)) or (1, 0)
        recorded = self.recorded(column) if recorded is None else recorded
        values = recorded * factor + offset
        low, high = QUANTITIES[column.quantity].limits
        absurd = (values < low) | (values > high)
        if 2 * absurd.sum() > np.isfinite(values).sum():
            self.refuse_units(column, site, f"is typically {np.median(recorded[absurd]):g}")
        if absurd.any():
            self.notes.append(f"{absurd.sum()} impossible values of {column.name} were left out")
        return np.where(absurd, np.nan, values)

    def refuse_units(self, column: Column, site: Site, finding: str) -> NoReturn:
        units = self.units(column, site)
        self.refuse_absurd(f"{column.name} {finding}, which is absurd in {units!r}")

    def refuse_absurd(self, cause: str) -> NoReturn:
        self.refuse(
            f"{cause}: mend the units in its heading or, if that has none,"
            " in the site file's tables.units"
        )

    def position(self) -> tuple[float, float] | tuple[None, None]:
        """The first that it gives in plain degrees, so that another site's table shows."""
        found = [self.all_of(name)[:1] for name in ("latitude", "longitude")]
        pair = [
            c for each in found for c in each if all(conversion(c.quantity, u) for u in c.units)
        ]
        try:
            north, east = (numbers(self.rows[:100], c.index, self._commas) for c in pair)
        except ValueError:  # it lacks one, or spells them out
            return None, None
        known = np.flatnonzero((np.abs(north) <= 90) & (np.abs(east) <= 360))
        return (float(north[known[0]]), float(east[known[0]])) if known.size else (None, None)

    def _is_remark(self, row: Row) -> bool:
        """A footer, a rule, or the title of a table that was joined on."""
        cells = row[1]
        if cells[0][:1].isdigit() or not cells[0]:
            return False
        if cells[0].lower() in ("total", "sum", "mean", "average"):
            return True
        if self.headings.delimiter == SPACES:
            return cells[0][0].isalpha() and len(cells) != len(self.headings.cells)
        # "Jun 1 2024 9:30," is a row whose value is blank.
        return not any(cells[1:]) and not (len(cells) > 1 and NAMED_DATE.match(cells[0].lower()))

    def _check_thousands(self, column: Column, cells: list[str], values: Array) -> None:
        """Beside 850, a 1.250 or 1,250 is likely to be 1250."""
        if not (np.abs(values) >= 100).any():
            return
        marked = [cell for cell in cells if "," in cell or "." in cell]
        if marked and all(map(IN_THREES.fullmatch, marked)):
            whole = np.array([cell.isdigit() for cell in cells]) & (values >= 100)
            if whole.any() and values[whole].max() < 1000:
                self.refuse(
                    f"{column.name} has {marked[0]!r} beside whole numbers, which is ambiguous:"
                    " save it with no thousands separator"
                )
