"""A radiometer that scans, in a file with no angles. A slant through a cloud is longer than the
way up, so its readings leap up and back, while the cloud overhead stays as it was."""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, ratio, running_mean
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import nearest, spans_of, within
from retrieval.ground.cross_check.witnesses import PATHS, STEP, Witnesses
from retrieval.layers import Layers
from retrieval.observations.merge import series
from retrieval.observations.weights import GAP

LONGEST_CYCLE = 8  # readings, of a scan that never stops
RESTLESS_OVER = 121  # readings


class Leaps:
    """The stretches of readings that stand out by leaps. One value for each."""

    def __init__(self, seconds: Array, steps: Array, raised: Array, water: Array) -> None:
        self.runs = runs = Layers(raised[None])
        before, after = np.maximum(runs.bottom - 1, 0), np.minimum(runs.top + 1, raised.size - 1)
        # The leap into a reading or out of it, whichever is larger.
        size = np.maximum(np.append(0, steps), np.append(-steps, 0))[None]
        self.gain, self.start, self.end = (
            np.exp(runs.max(size)),
            seconds[runs.bottom],
            seconds[runs.top],
        )
        self.when = runs.max(np.where(size >= runs.paint(runs.max(size)) - 1e-4, seconds, np.nan))
        echo_gain = ratio(runs.mean(water[None]), (water[before] + water[after]) / 2)
        # Where the radar is off, their likeness alone must show it.
        self.unshared = ~(echo_gain > self.gain**0.25)
        self.first, self.last = (
            np.searchsorted(self.when, self.when + way * assume.SCANS_RECUR) for way in (-1, 1)
        )

    def mostly(self, chosen: Array) -> Array:
        """Whether most of those in the hours around are chosen."""
        passed = np.append(0, np.cumsum(chosen))
        return passed[self.last] - passed[self.first] >= assume.MOST * (self.last - self.first)

    def alike(self, tolerance: float) -> Array:
        return self.mostly(self.unshared & _like_a_neighbour(self.gain, tolerance))


def check(sky: Witnesses) -> None:
    record = sky.record("radiometer")
    time, path = series(record, "lwp")
    seconds, path = sky.seconds(time)[np.isfinite(path)], path[np.isfinite(path)]
    if path.size <= 4 * LONGEST_CYCLE:
        return
    steps, raised = _raised(seconds, path)
    if raised.sum() < 2:
        return
    # Clouds leap too, but not to the same height again and again, nor by a timetable.
    water = sky.radar.water[nearest(sky.axes.seconds, seconds)]
    leaps = Leaps(seconds, steps, raised, water)
    # Leaps that are only just large enough to count are all much alike.
    high = leaps.unshared & (leaps.gain > assume.LEAST_SLANT**2)
    many = (leaps.alike(assume.SCANS_AGREE) & leaps.mostly(high)) | leaps.alike(
        assume.SCANS_AGREE / 3
    )
    many &= leaps.last - leaps.first >= assume.MANY_SCANS
    if np.median(np.diff(seconds)) <= STEP / 2:  # its beam takes longer than that to cross a cloud
        restless = running_mean(1.0 * (np.append(steps, 0) != 0), RESTLESS_OVER) > assume.RESTLESS
        many |= leaps.mostly(high & restless[leaps.runs.bottom])
    if many.any():
        slant, gain = leaps.runs.paint(many)[0], leaps.gain[many]
    else:
        leaps = Leaps(seconds, steps, within(spans_of(seconds, raised), seconds), water)
        slant, gain = _by_timetable(leaps, seconds)
    if slant.any():
        account = (
            f"its readings leap to {np.median(gain):.1f} times their neighbours again and again"
            f" under an unchanged cloud, as in a scan; {slant.sum()} were left out"
        )
        sky.report(Fault.RADIOMETER_SCANS, record, account, spans_of(seconds, slant))
        sky.drop("radiometer", PATHS, seconds[slant, None] + [-1e-4, 1e-4])


def _raised(seconds: Array, path: Array) -> tuple[Array, Array]:
    """The logarithm of each leap; and the readings that leaps have raised for a short while."""
    # Twice the lower quartile is about the median, even if half of the steps are leaps.
    changes = (np.abs(path[n:] - path[:-n]) for n in range(1, LONGEST_CYCLE + 1))
    noise = 2 * min(np.percentile(each, 25) for each in changes)
    steps = np.diff(np.log(np.maximum(path, assume.TRACE)))
    steps *= np.abs(np.diff(path)) > max(assume.TRACE, assume.LEAP * noise)
    steps *= np.abs(steps) > np.log(assume.LEAST_SLANT) / 2
    spacing = np.median(np.diff(seconds))
    steps *= np.diff(seconds) < max(GAP * spacing, STEP)  # a cloud may change in a pause
    level = np.append(0, np.cumsum(steps))
    size = max(round(assume.LONGEST_SCAN / spacing), LONGEST_CYCLE)
    return steps, level - ndimage.grey_opening(level, size | 1) > np.log(assume.LEAST_SLANT)


def _by_timetable(leaps: Leaps, seconds: Array) -> tuple[Array, Array]:
    """The readings of scans that come at even intervals, and their gains."""
    even = _like_a_neighbour(np.diff(leaps.when), assume.SCANS_AGREE / 4)[: leaps.when.size - 1]
    scans = leaps.mostly(np.append(even, False) | np.append(False, even))
    scans &= leaps.alike(3 * assume.SCANS_AGREE)
    if leaps.when.size == 2 and np.ptp(seconds) < assume.SCANS_RECUR:  # room for no more
        scans = leaps.alike(assume.SCANS_AGREE) & (leaps.gain > assume.LEAST_SLANT**2)
    if not scans.any():
        return np.zeros(seconds.size, bool), np.zeros(0)
    # They are all as long, and their least slants may be lost in the noise.
    when = leaps.when[scans]
    offset = seconds - when[nearest(when, seconds)]
    first, last = np.min(leaps.start[scans] - when), np.max(leaps.end[scans] - when)
    more = (last - first) / 4
    return (offset >= first - more) & (offset <= last + more), leaps.gain[scans]


def _like_a_neighbour(values: Array, tolerance: float) -> Array:
    alike = np.abs(np.diff(np.log(values))) < tolerance
    return np.append(alike, False) | np.append(False, alike)
