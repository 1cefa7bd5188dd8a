"""A CSV table of pixels. Every row keeps its place, so results line up with the file."""

import re
from collections.abc import Iterator

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import text
from retrieval.decoding.headings import Headings, find_headings, name_and_units, says_simulated
from retrieval.decoding.time_column import find_clock, names_a_time, read_times
from retrieval.instruments.satellite import pixel_table

BATCH = 2000  # lines; as strings, all the cells of a long table would take gigabytes
COMMENT = re.compile(r"\s*(#(?!N/A)|$)", re.IGNORECASE)


def _fits(names: list[str], delimiter: str) -> bool:
    # Between blanks, one name may be just a word in a sentence.
    return pixel_table.names_pixels(names) and (
        delimiter != text.SPACES or "solar_zenith" in map(str.lower, names)
    )


def _table(file: text.TextFile) -> pixel_table.PixelTable:
    headings = find_headings(file, _fits) or file.refuse("it has no headings")
    labels = [name_and_units(cell) for cell in headings.cells]
    places = pixel_table.find_columns([name for name, _ in labels], file.refuse)
    clock = find_clock(labels) if names_a_time([name for name, _ in labels]) else None
    parts: dict[str, list[Array]] = {name: [np.empty(0)] for name in places}
    stamps: list[
        text.Row
    ] = []  # read together, since any row may settle the order of day and month
    commas = False
    for batch, rows in enumerate(_batches(file, headings)):
        if batch == 0 and _holds_units([rows[0][1][index] for index in places.values()]):
            labels = headings.with_units(rows.pop(0))
            clock = clock and find_clock(labels)
        commas = commas or text.has_decimal_commas(rows, headings.delimiter)
        for name, index in places.items():
            try:
                parts[name].append(text.numbers(rows, index, commas))
            except ValueError as error:
                file.refuse(f"{name}: {error}")
        if clock is not None:
            stamps += [(line, [row[i] for i in clock.columns.values()]) for line, row in rows]
    return pixel_table.PixelTable(
        columns={name: np.concatenate(values) for name, values in parts.items()},
        units={name: labels[index][1] for name, index in places.items()},
        time=read_times(file, stamps, clock.alone(), commas) if clock and stamps else None,
        simulated=says_simulated(file.lines[: headings.line]),
        refuse=file.refuse,
    )


def _batches(file: text.TextFile, headings: Headings) -> Iterator[list[text.Row]]:
    """A row of empty cells is a pixel with no values; an empty line is no row."""
    for start in range(headings.line + 1, len(file.lines), BATCH):
        lines = enumerate(file.lines[start : start + BATCH], start + 1)
        rows = [
            (number, text.split(line, headings.delimiter))
            for number, line in lines
            if not COMMENT.match(line) or (headings.delimiter == "\t" and set(line) == {"\t"})
        ]
        if rows := [row for row in rows if not headings.repeated_in(row)]:
            file.check_widths(rows, len(headings.cells))
            yield rows


def _holds_units(cells: list[str]) -> bool:
    """Dashes or words, and no number but the unit 1. Blanks or NaN are a pixel."""
    if "-" in cells and set(cells) <= {"", "-"}:
        return True
    filled = [cell for cell in cells if cell.lower() not in text.NOTHING and cell != "1"]
    return bool(filled) and not any(re.match(r"[-+]?([.,]?\d|inf)", c.lower()) for c in filled)


FORMAT = pixel_table.pixel_format(
    "pixel-csv", text.TextFile, lambda file: bool(find_headings(file, _fits)), _table
)
