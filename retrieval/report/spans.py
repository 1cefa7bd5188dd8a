"""Runs of days in words."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby


def as_spans(days: Iterable[dt.date]) -> list[str]:
    """Such as "2024-03-01" and "2024-03-04 to 2024-03-09"."""
    runs = groupby(enumerate(sorted(set(days))), lambda each: each[1].toordinal() - each[0])
    found = [[day for _, day in run] for _, run in runs]
    return [f"{run[0]}" + f" to {run[-1]}" * (len(run) > 1) for run in found]


def missing_spans(present: set[dt.date]) -> list[str]:
    """Between the first day and the last."""
    every = range(min(present).toordinal(), max(present).toordinal())
    return as_spans(set(map(dt.date.fromordinal, every)) - present)
