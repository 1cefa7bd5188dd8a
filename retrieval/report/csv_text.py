"""Tables as CSV that a spreadsheet opens as text and numbers, never as formulas."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any


def as_csv(rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Rows are taken one at a time, since a campaign has millions of minutes."""
    text = io.StringIO()
    writer = csv.writer(text)
    names: list[str] = []
    for row in rows:
        if not names:
            names = list(row)
            writer.writerow(names)
        writer.writerow([_inert(row.get(name)) for name in names])
    return text.getvalue().encode(errors="backslashreplace")


def _inert(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if value != value else value  # NaN is an empty cell
