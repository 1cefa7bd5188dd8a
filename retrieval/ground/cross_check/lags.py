"""By how many steps one instrument's series must be moved to match another's, if that is plain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from retrieval.arrays import Array, ratio, running_mean
from retrieval.ground import assumptions as assume

Pair = tuple[Array, Array]  # of the reference, and of the instrument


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
    return 1.0 * known, centred / (centred[known].std() + 1e-9)


def find_lag(pairs: Sequence[Pair], step: float, least: float) -> Lag | None:
    """None if the clock is right to `least` seconds, or if nothing shows that it is not."""
    size = pairs[0][0].size
    lags = np.arange(-size, size)
    far = (np.abs(lags) * step >= least) & (np.abs(lags) * step <= assume.LONGEST_LAG)
    changes = [Correlation(_changes(x, step), _changes(y, step)) for x, y in pairs]
    # Fisher's z, in standard errors.
    each = [
        np.arctanh(0.99 * c.r) * np.sqrt(np.maximum(c.carried * step / assume.CHANGE_TIME - 3, 0))
        for c in changes
    ]
    z, best = np.sum(each, axis=0) / np.sqrt(len(each)), np.argmax(np.max(each, axis=1))
    peak = int(np.argmax(z * far))
    if z[peak] > max(assume.PLAIN_LAG, 1.5 * z[~far & (np.abs(lags) * step < least)].max()):
        r, rivals = changes[best].r, np.abs(lags - lags[peak]) * step > 3 * assume.CHANGE_TIME
        return Lag(
            int(lags[peak]), r[peak], r[size], z[peak] > 1.5 * z.max(initial=0, where=rivals)
        )
    if z[~far & (np.abs(lags) * step < least)].max() > assume.PLAIN_LAG / 2:
        return None
    return next(filter(None, (_by_outline(x, y, step, far) for x, y in pairs)), None)


def _changes(values: Array, step: float) -> Array:
    """Clouds come and go in minutes. Slower changes match by chance, and are often drifts."""
    reach = round(assume.CHANGE_TIME / step)
    smooth = running_mean(values, reach | 1) + 0 * values
    change = np.full(values.size, np.nan)
    change[:-reach] = smooth[reach:] - smooth[:-reach]
    return change


def _by_outline(x: Array, y: Array, step: float, far: Array) -> Lag | None:
    """For a sky without fine structure: the two disagree outright, and one lag makes them one."""
    match, size = Correlation(x, y), x.size
    lags, shortest = np.arange(-size, size), min(np.isfinite(x).sum(), np.isfinite(y).sum())
    enough = match.count >= max(shortest / 2, assume.FAULT_LASTS / step)
    fits = far & enough & (match.r > assume.SAME_OUTLINE)
    if not (fits.any() and enough[size] and match.r[size] < assume.SAME_OUTLINE / 2):
        return None
    # Any two ramps match at some lag, so it takes a rise and a fall, or else a whole time zone.
    hour = np.abs((lags * step + 1800) % 3600 - 1800) < step / 2
    for chosen in (fits & hour, fits):
        peak = int(np.argmax(chosen * match.r**8 * match.count))
        shared = np.isfinite(
            x + np.roll(np.pad(y, size, constant_values=np.nan), -lags[peak])[size:-size]
        )
        if chosen[peak] and (hour[peak] or _rises_and_falls(x[shared])):
            rivals = fits & (np.abs(lags - lags[peak]) * step > assume.FAULT_LASTS)
            return Lag(int(lags[peak]), match.r[peak], match.r[size], not rivals.any())
    return None


def _rises_and_falls(values: Array) -> bool:
    rise, fall = values - np.minimum.accumulate(values), np.maximum.accumulate(values) - values
    return bool(min(rise.max(), fall.max()) > np.ptp(values) / 2)
