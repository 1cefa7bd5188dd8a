"""From verdicts on single samples to the periods in which an instrument was wrong."""

import numpy as np

from retrieval.arrays import Array, ratio
from retrieval.ground import assumptions as assume
from retrieval.layers import Layers
from retrieval.observations.weights import dwells


def lasting(seconds: Array, wrong: Array, judged: Array, share: float) -> Array:
    """The samples in spells in which this share of the judged ones are wrong. One that could not
    be judged goes with the nearest that was."""
    when, wrong = seconds[judged], wrong[judged]
    if not wrong.any():
        return np.zeros(seconds.size, bool)
    start, end = dwells(seconds, 0.0)
    total, bad = (np.append(0, np.cumsum((end - start)[judged] * each)) for each in (1, wrong))
    # Each window begins at a sample, so that a fault which starts at once is found from its start.
    after = np.searchsorted(when, when + assume.FAULT_LASTS)
    time = total[after] - total[:-1]
    shows = (time >= assume.FAULT_LASTS / 2) & (ratio(bad[after] - bad[:-1], time) >= share)
    reached = np.maximum.accumulate(np.where(shows, after, 0))
    runs = Layers((np.arange(when.size) < reached)[None])
    # A spell runs from its first wrong sample to its last.
    place = np.where(wrong, np.arange(when.size), np.nan)[None]
    index = np.arange(when.size)
    spell = (index >= runs.paint(runs.min(place))[0]) & (index <= runs.paint(runs.max(place))[0])
    return spell[nearest(when, seconds)]


def nearest(marks: Array, seconds: Array) -> Array:
    """For each time, the index of the nearest of the sorted marks."""
    return np.searchsorted((marks[1:] + marks[:-1]) / 2, seconds)


def spans_of(seconds: Array, chosen: Array) -> Array:
    """The start and end of each run of chosen samples. Runs less than a minute apart are one."""
    start, end = (each[chosen] for each in dwells(seconds, 1.0))
    parted = start[1:] - end[:-1] > 60
    return np.column_stack([start[np.append(True, parted)], end[np.append(parted, True)]])


def within(spans: Array, seconds: Array) -> Array:
    return np.searchsorted(spans.ravel(), seconds, "right") % 2 == 1
