"""From many days' disdrometer offsets to calibration periods."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from retrieval.arrays import Array, quadrature

# dB of every day's error that more days do not reduce: the disdrometer's own, and a wet radome's.
SHARED_ERROR = float(quadrature(0.5, 0.6))
WET_RADOME = 2.0  # dB that a film of water may take in light rain; it never adds any
READS_HIGH = 1.0  # dB by which a radar must read high for that not to be the disdrometer's error
SMALLEST_STEP = 1.0  # dB
LEAST_SCATTER = 0.3  # dB from day to day
SIGNIFICANT = 4.0  # standard errors, since every day is tried as a step
FEWEST_DAYS = 3  # a radome may stay wet, or under snow, for a day or two
NEIGHBOURS = 5  # days that tell whether one is odd


@dataclass(frozen=True)
class DayOffset:
    date: dt.date
    offset: float  # dB to add to the recorded reflectivity
    error: float
    minutes: int
    frequency: float
    applied: float  # dB that the site file added on that day

    @classmethod
    def of(cls, date: dt.date, calibration: Mapping[str, Any]) -> Self | None:
        """From the calibration in a version's lineage."""
        found = calibration.get("disdrometer")
        if not found:
            return None
        names = ("offset_db", "error_db", "minutes", "frequency_ghz", "applied_db")
        return cls(date, *(found[name] for name in names))


@dataclass(frozen=True)
class Period:
    days: list[DayOffset]
    level: float  # dB, the days' pooled offset
    offset: float | None  # what to apply; None if it cannot be told from a wet radome
    error: float


@dataclass(frozen=True)
class History:
    """One radar's."""

    frequency: float
    periods: list[Period]
    odd: list[DayOffset]  # unlike their neighbours, and left out
    scatter: float  # dB from day to day within a period

    @property
    def steps(self) -> list[tuple[dt.date, dt.date, float]]:
        """The last rainy day before each, the first after it, and its size."""
        return [
            (a.days[-1].date, b.days[0].date, b.level - a.level) for a, b in pairwise(self.periods)
        ]


def histories(offsets: Iterable[DayOffset]) -> list[History]:
    radars: dict[int, list[DayOffset]] = {}
    for day in sorted(offsets, key=lambda day: day.date):
        band = next(
            (each for each in radars if abs(each - day.frequency) < 2), round(day.frequency)
        )
        radars.setdefault(band, []).append(day)
    return [_history(days) for days in radars.values()]


def jump(today: DayOffset, before: list[DayOffset]) -> float:
    """dB by which what is left uncorrected differs from both the last rainy day and the usual.

    So a step is told of once, and the day after an odd one is no jump.
    """
    left = [day.offset - day.applied for day in before if abs(day.frequency - today.frequency) < 2]
    if not left:
        return 0.0
    own = today.offset - today.applied
    return float(min(own - left[-1], own - float(np.median(left[-NEIGHBOURS:])), key=abs))


def _history(days: list[DayOffset]) -> History:
    values = np.array([day.offset for day in days])
    changes = np.abs(np.diff(values)) if values.size > 1 else np.zeros(1)
    scatter = max(1.48 * float(np.median(changes)) / np.sqrt(2), LEAST_SCATTER)
    first = np.clip(np.arange(values.size) - NEIGHBOURS // 2, 0, max(values.size - NEIGHBOURS, 0))
    usual = np.array([np.median(values[start : start + NEIGHBOURS]) for start in first])
    is_odd = np.abs(values - usual) > max(3.5 * scatter, SMALLEST_STEP)
    kept = [day for day, odd in zip(days, is_odd, strict=True) if not odd]
    values, errors = (
        np.array([getattr(day, name) for day in kept]) for name in ("offset", "error")
    )
    own = np.sqrt(np.maximum(errors**2 - SHARED_ERROR**2, LEAST_SCATTER**2))
    # Where the days scatter more than their errors say, the scatter is believed.
    weights = (own * max(1, scatter / float(np.median(own)))) ** -2.0 if kept else own
    parts = [slice(*ends) for ends in pairwise(_edges(values, weights))] if kept else []
    levels = [float(np.average(values[part], weights=weights[part])) for part in parts]
    doubts = [float(weights[part].sum() ** -0.5) for part in parts]
    enough = len(kept) >= FEWEST_DAYS
    periods = [
        Period(kept[part], level, offset if enough else None, error)
        for part, level, (offset, error) in zip(
            parts, levels, _to_apply(levels, doubts), strict=True
        )
    ]
    odd_days = [day for day, odd in zip(days, is_odd, strict=True) if odd]
    return History(days[-1].frequency, periods, odd_days, scatter)


def _edges(values: Array, weights: Array) -> list[int]:
    """The division into level stretches that fits best, where each step has a price."""
    total, first, second = (np.append(0, np.cumsum(weights * values**n)) for n in range(3))
    best, starts = np.zeros(values.size + 1), np.zeros(values.size + 1, int)
    for end in range(1, values.size + 1):
        start = np.append(0, np.arange(FEWEST_DAYS, end - FEWEST_DAYS + 1))
        misfit = (
            second[end]
            - second[start]
            - (first[end] - first[start]) ** 2 / (total[end] - total[start])
        )
        cost = best[start] + misfit + SIGNIFICANT**2
        best[end], starts[end] = cost.min(), start[cost.argmin()]
    edges = [values.size]
    while edges[0]:
        edges.insert(0, int(starts[edges[0]]))
    while len(edges) > 2:  # on a long record, a step may be sure and still too small to matter
        sizes = np.abs(np.diff(np.diff(first[edges]) / np.diff(total[edges])))
        if sizes.min() >= SMALLEST_STEP:
            break
        del edges[int(sizes.argmin()) + 1]
    return edges


def _to_apply(levels: list[float], doubts: list[float]) -> list[tuple[float | None, float]]:
    """Each period's offset and its error.

    A level that a wet radome could explain is taken for just that. The radome is as wet in the
    other periods, so only their difference from it is the radar's.
    """
    explained = [n for n, level in enumerate(levels) if -READS_HIGH < level < WET_RADOME]
    base = min(explained, key=lambda n: abs(levels[n]), default=None)
    radome, its_doubt = (0.0, 0.0) if base is None else (levels[base], doubts[base])
    return [
        (
            None if base is not None and abs(level - radome) < SMALLEST_STEP else level - radome,
            float(quadrature(doubt, its_doubt, SHARED_ERROR)),
        )
        for level, doubt in zip(levels, doubts, strict=True)
    ]
