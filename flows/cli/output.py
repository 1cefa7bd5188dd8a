"""Printing: text from files and settings stays text on a terminal too."""

import json
import logging
from collections.abc import Iterable, Sequence
from typing import Any


def plain(value: Any) -> str:
    """Control characters are shown as escapes, not obeyed."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return plain(super().format(record))


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, default=str))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [[plain("" if cell is None else cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
