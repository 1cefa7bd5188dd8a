"""By how many steps one instrument's series must be moved to match another's, if that is plain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from retrieval.arrays import Array, ratio, running_mean
from retrieval.ground import assumptions as assume

# The reference's series and the instrument's, each in units of the least change that matters.
Pair = tuple[Array, Array]


class Lag(NamedTuple):
    steps: int  # that the instrument is ahead
    correlation: float
    unshifted: float  # the correlation as it stands
    is_certain: bool  # no other lag would do as well


class Correlation:
    """At each lag, from minus the length of the series up. Missing values are left out."""

    def __init__(self, x: Array, y: Array) -> None:
        size, length = x.size, fft.next_fast_len(2 * x.size)
        own, other = (
            fft.rfft([known, values, values**2], length)
            for known, values in (_standard(x), _standard(y))
        )

        def summed(i: int, j: int) -> Array:
            return np.roll(fft.irfft(own[i].conj() * other[j], length), size)[: 2 * size]

        self.count = count = np.round(summed(0, 0))
        sum_x, sum_y, square_x, square_y = summed(1, 0), summed(0, 1), summed(2, 0), summed(0, 2)
        spreads = [s - ratio(t**2, count, 0) for s, t in ((square_x, sum_x), (square_y, sum_y))]
        # Where the overlap holds little of either's variation, there is nothing to match.
        varies = np.minimum(*spreads) > 0.1 * count + 1e-6
        shared = summed(1, 1) - ratio(sum_x * sum_y, count, 0)
        self.r = ratio(shared, np.sqrt(np.abs(spreads[0] * spreads[1])) * varies, 0).clip(-1, 1)
        # How many samples carry it: a few large ones may match by chance.
        self.carried = np.minimum(ratio(square_x * square_y, summed(2, 2) + 1e-6, 0), count)


def _standard(values: Array) -> tuple[Array, Array]:
    known = np.isfinite(values)
    if not known.any():
        return 1.0 * known, 1.0 * known
    centred = np.where(known, values - values[known].mean(), 0)
    return 1.0 * known, centred / (centred[known].std() + 1e-3)


class Lags:
    """How well an instrument's changes match the reference's, at each lag."""

    def __init__(self, pairs: Sequence[Pair], step: float, least: float) -> None:
        """A lag under `least` seconds is none."""
        self.pairs, self.step, self.size = pairs, step, pairs[0][0].size
        self.lags = np.arange(-self.size, self.size)
        self.near = np.abs(self.lags) * step < least
        self.far = ~self.near & (np.abs(self.lags) * step <= assume.LONGEST_LAG)
        changes = [Correlation(_changes(x, step), _changes(y, step)) for x, y in pairs]
        # Fisher's z, in standard errors.
        each = np.array(
            [
                np.arctanh(0.99 * c.r)
                * np.sqrt((c.carried * step / assume.CHANGE_TIME - 3).clip(0))
                for c in changes
            ]
        )
        self.z = each.sum(axis=0) / np.sqrt(max(each.any(axis=1).sum(), 1))
        self.r = changes[np.argmax(each.max(axis=1))].r

    def plainest(self) -> Lag | None:
        """None if the clock is right, or if nothing shows that it is not."""
        z, peak = self.z, int(np.argmax(self.z * self.far))
        # What the best of so many lags would reach by chance on one day in a hundred, at most.
        tried = max(self.far.sum() * self.step / assume.CHANGE_TIME, 1)
        chance = np.sqrt(2 * np.log(tried * assume.STRONG))
        if z[peak] > max(chance, 1.5 * z[self.near].max()):
            rivals = np.abs(self.lags - self.lags[peak]) * self.step > 3 * assume.CHANGE_TIME
            certain = z.max(initial=0, where=rivals) < max(chance, z[peak] / 1.5)
            return Lag(int(self.lags[peak]), self.r[peak], self.r[self.size], certain)
        if z[self.near].max() > chance / 2:
            return None
        found = (_by_outline(x, y, self.step, self.far) for x, y in self.pairs)
        return next(filter(None, found), None)

    def favours(self, steps: int) -> float:
        """By how many standard errors this lag fits better than none."""
        return float(np.roll(self.z, -steps)[self.near].max() - self.z[self.near].max())


def _changes(values: Array, step: float) -> Array:
    """Clouds come and go in minutes. Slower changes match by chance, and are often drifts."""
    reach = round(assume.CHANGE_TIME / step)
    smooth = running_mean(values, reach | 1) + 0 * values
    change = np.full(values.size, np.nan)
    change[:-reach] = smooth[reach:] - smooth[:-reach]
    return change


def _by_outline(x: Array, y: Array, step: float, far: Array) -> Lag | None:
    """For a sky without fine structure: the two disagree outright, and one lag makes them one."""
    if not all(np.isfinite(each).any() and np.nanstd(each) > 1 for each in (x, y)):
        return None
    match, size = Correlation(x, y), x.size
    lags, shortest = np.arange(-size, size), min(np.isfinite(x).sum(), np.isfinite(y).sum())
    enough = match.count >= max(shortest / 2, assume.FAULT_LASTS / step)
    fits = far & enough & (match.r > assume.SAME_OUTLINE)
    fits &= 1 - match.r[size] > 4 * np.maximum(1 - match.r, 1 - assume.SAME_OUTLINE)
    if not (fits.any() and enough[size]):
        return None
    # Any two ramps match at some lag, so it takes a rise and a fall, or else a whole time zone.
    hour = np.abs((lags * step + 1800) % 3600 - 1800) < step / 2
    for chosen in (fits & hour, fits):
        longest = lags[np.argmax(chosen * match.count)]
        around = np.abs(lags - longest) * step <= assume.FAULT_LASTS / 2
        peak = int(np.argmax(chosen * around * match.r))
        moved = np.roll(np.pad(y, size, constant_values=np.nan), -lags[peak])[size:-size]
        if chosen[peak] and (hour[peak] or _rises_and_falls(x[np.isfinite(x + moved)])):
            rivals = fits & (np.abs(lags - lags[peak]) * step > assume.FAULT_LASTS)
            return Lag(int(lags[peak]), match.r[peak], match.r[size], not rivals.any())
    return None


def _rises_and_falls(values: Array) -> bool:
    rise, fall = values - np.minimum.accumulate(values), np.maximum.accumulate(values) - values
    return bool(min(rise.max(), fall.max()) > np.ptp(values) / 2)
