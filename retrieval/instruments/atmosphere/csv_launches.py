"""Which rows of a sounding table belong to which launch, and which of them make its profile."""

import re

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array
from retrieval.decoding.stamps import Readings, read_stamps
from retrieval.decoding.standard import has_time
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.table import Table
from retrieval.decoding.time_column import Clock
from retrieval.physics import standard_atmosphere as standard

PAUSE = np.timedelta64(10, "m")  # after which a higher pressure starts another launch
LONGEST_PAUSE = np.timedelta64(90, "m")  # within one ascent
SPIKE = 400.0  # m by which a level's height and pressure disagree more than its neighbours'
SEA_LEVEL_TEMPERATURE = 288.15  # K


def row_times(table: Table) -> Readings:
    """From its columns, or else from the title above each launch."""
    clock = table.clock
    if clock and (clock.is_stopwatch or _starts_at_zero(table, clock)):
        clock = clock.without("time")
    has_clock = clock and clock.columns.keys() & {"time", "hour"}
    if clock and (has_clock or (clock.columns and not titles.launch(table.file, table.titles))):
        return table.times(clock)
    stamps, stamp, previous = [], "", 0
    for line, _ in table.rows:
        if line > previous + 1:
            between = table.file.lines[previous : line - 1]
            stamp = titles.launch(table.file, titles.plain(between)) or stamp
        if not stamp:
            table.refuse(
                "it does not say when the sonde was launched: add a time column,"
                ' or a title row such as "Launch: 2024-06-01 11:30 UTC"'
            )
        stamps.append(stamp)
        previous = line
    return read_stamps(table.file, [n for n, _ in table.rows], stamps, titles.zone(table.titles))


def split(time: Array, pressure: Array) -> list[Array]:
    """The rows of each launch, in order of time. The pressure may be in any units."""
    rows = np.flatnonzero(has_time(time) & (pressure > 0))
    if rows.size == 0:
        return []
    rows = rows[np.argsort(time[rows], kind="stable")]
    time, pressure = time[rows], pressure[rows]
    starts = np.unique(time, return_index=True)[1]
    # Rows that share a time and span a deep layer are a whole profile, however soon the next is.
    whole = np.maximum.reduceat(pressure, starts) > 1.15 * np.minimum.reduceat(pressure, starts)
    starts = starts[np.append(True, whole[:-1] | (np.diff(time[starts]) > PAUSE))]
    bottom, top = np.maximum.reduceat(pressure, starts), np.minimum.reduceat(pressure, starts)
    later = starts[1:]
    is_new = (bottom[1:] > 1.02 * top[:-1]) | (time[later] - time[later - 1] > LONGEST_PAUSE)
    return np.split(rows, later[is_new])


def ascent(height: Array, pressure: Array) -> Array:
    """The levels, from the lowest up, that are higher and thinner than all before them."""
    order = np.arange(height.size)
    if height[0] > (height.min() + height.max()) / 2 > height[-1]:  # listed from the top down
        order = order[::-1]
    kept = _rising(order, height, pressure)
    by_height = _rising(np.argsort(height, kind="stable"), height, pressure)
    is_shuffled = kept.size < 0.3 * by_height.size or height[kept[0]] > height[by_height[0]] + SPIKE
    return by_height if is_shuffled else kept


def standard_height(pressure: Array) -> Array:
    """Above sea level, m. The weather moves it by a few hundred."""
    power = standard.LAPSE_RATE / standard.HYDROSTATIC
    thinning = (pressure / standard.SEA_LEVEL_PRESSURE) ** power
    return SEA_LEVEL_TEMPERATURE / standard.LAPSE_RATE * (1 - thinning)


def _starts_at_zero(table: Table, clock: Clock) -> bool:
    """Under a title that gives the launch, such times count from it and not from midnight."""
    if clock.columns.keys() != {"time"} or re.search("since|unix|epoch", clock.said["time"]):
        return False
    first = table.rows[0][1][clock.columns["time"]]
    is_zero = re.fullmatch(r"0?0:0\d(:\d\d)?([.,]\d+)?|\d\d?([.,]\d+)?", first)
    return bool(is_zero and titles.launch(table.file, table.titles))


def _rising(order: Array, height: Array, pressure: Array) -> Array:
    # One wild value would otherwise hide every level up to it.
    misfit = height[order] - standard_height(pressure[order])
    sound = np.abs(misfit - ndimage.median_filter(misfit, 5, mode="nearest")) < SPIKE
    order = order[sound] if sound.any() else order
    up, thin = height[order], pressure[order]
    new = (up[1:] > np.maximum.accumulate(up)[:-1]) & (thin[1:] < np.minimum.accumulate(thin)[:-1])
    return order[np.append(True, new)]
