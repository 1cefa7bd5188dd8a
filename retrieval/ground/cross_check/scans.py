"""A radiometer that scans, in a file with no angles. A slant through a cloud is longer than the
way up, so its readings leap up and back, while the cloud overhead stays as it was."""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, ratio
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import nearest, spans_of
from retrieval.ground.cross_check.witnesses import Witnesses
from retrieval.layers import Layers
from retrieval.observations.merge import series

LONGEST_CYCLE = 8  # readings, of a scan that never stops


def check(sky: Witnesses) -> None:
    record = sky.record("radiometer")
    time, path = series(record, "lwp")
    seconds, path = sky.seconds(time)[np.isfinite(path)], path[np.isfinite(path)]
    if path.size <= 4 * LONGEST_CYCLE:
        return
    size = max(round(assume.LONGEST_SCAN / np.median(np.diff(seconds))), LONGEST_CYCLE)
    upward = np.maximum(ndimage.grey_opening(path, size | 1), 0)
    noise = min(np.median(np.abs(path[n:] - path[:-n])) for n in range(1, LONGEST_CYCLE + 1))
    least = np.maximum((assume.LEAST_SLANT - 1) * upward, max(assume.TRACE, assume.LEAP * noise))
    runs = Layers((path > upward + least)[None])
    before, after = np.maximum(runs.bottom - 1, 0), np.minimum(runs.top + 1, path.size - 1)
    leaps = np.minimum(path[runs.bottom] - path[before], path[runs.top] - path[after])
    leaps = leaps > least[runs.bottom] * 0.75
    if leaps.sum() < assume.FEWEST_SCANS:
        return
    water = sky.radar.water[nearest(sky.axes.seconds, seconds)]
    gain = ratio(runs.mean(path[None]), (path[before] + path[after]) / 2)
    echo_gain = ratio(runs.mean(water[None]), (water[before] + water[after]) / 2)
    scans = leaps & (echo_gain < np.maximum(gain, 1) ** 0.25)
    # A scan is part of a schedule, so most leaps in the hours around are scans too.
    when = seconds[runs.bottom]
    first, last = (np.searchsorted(when, when + way * assume.SCANS_RECUR) for way in (-1, 1))
    alike, every = (np.append(0, np.cumsum(each)) for each in (scans, np.isfinite(gain)))
    alike, every = alike[last] - alike[first], every[last] - every[first]
    regular = (alike >= assume.FEWEST_SCANS) & (alike > every / 2)
    slant: Array = runs.paint(regular & (leaps | (runs.size <= LONGEST_CYCLE)))[0]
    if slant.any():
        account = (
            f"{slant.sum()} of its readings leap to {np.median(gain[scans]):.1f} times their"
            " neighbours under an unchanged cloud, as in a scan; they were left out"
        )
        sky.report(Fault.RADIOMETER_SCANS, record, account, spans_of(seconds, slant))
        sky.drop_path("radiometer", lambda at: np.isin(at, seconds[slant]))
