"""A radar that loses power: an echo that fades while the cloud stays as it was.

Without drizzle, the echo of a layer goes as its water path squared, over its depth and its number
of droplets. What is left when the path and the depth are taken out is the number, or the radar.
"""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, from_db, to_db, widen
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import nearest, spans_of
from retrieval.ground.cross_check.witnesses import DEPTH, STEP, Witnesses
from retrieval.layers import Layers
from retrieval.physics import lognormal

WIDTH = 0.35  # of ln r; it cancels in a change


def check(sky: Witnesses) -> None:
    radar, seconds = sky.radar, sky.axes.seconds
    lone = (radar.layers.in_profile(radar.aloft) == 1)[radar.layers.profile] & radar.aloft
    echo, top, bottom, strongest = (
        radar.of_lowest(each, lone)
        for each in (radar.layers.sum(radar.power), radar.top, radar.bottom, radar.strongest)
    )
    base, path = sky.lidar.base, sky.path
    drizzles = (strongest > from_db(sky.site.thresholds.drizzle_dbz)) | (
        bottom < base - assume.UNDER_BASE
    )
    # Drizzle that stops takes as much off the echo.
    near = round(assume.EDDY_TIME / STEP)
    depth = top - np.where(np.isfinite(base), base, bottom)
    judged = (depth > assume.THINNEST_DRIZZLING) & ~widen(drizzles, near, near)
    rows, size = np.flatnonzero(judged), round(assume.FAULT_LASTS / STEP / 2) | 1
    if rows.size < 2 * size:
        return

    def steady(decibels: Array) -> Array:
        """Missing unless it is known for most of the time."""
        decibels, known = decibels[rows], np.isfinite(decibels[rows])
        if known.mean() < 0.5:
            return np.full(rows.size, np.nan)
        return ndimage.median_filter(decibels[known], size, mode="reflect")[
            nearest(rows[known], rows)
        ]

    weighed = np.where(path > 2 * sky.site.radiometer.error, path, np.nan)
    by_path, by_depth = steady(to_db(echo * depth / weighed**2)), steady(to_db(echo / depth**3))
    own, tops = steady(to_db(strongest)), top[rows]
    # Its own echo must fade too, or it is another instrument that has gone wrong.
    loss = np.fmin.reduce(
        [_under_best(each, seconds[rows], tops) for each in (by_path, by_depth, own)]
    )
    # Each pair of levels is a little out, and in a step they all change at once.
    steps = np.abs(ndimage.convolve1d(loss, [1, 0, 0, 0, -1], mode="nearest"))
    sudden = (steps > assume.POWER_STEP) & (ndimage.convolve1d(rows, [1, 0, 0, 0, -1]) < size)
    witnessed = np.isfinite(by_path).any() or np.isfinite(base[rows]).mean() > 0.5
    lost = Layers(((loss > assume.POWER_STEP / 2) & witnessed)[None])
    plain = (lost.max(loss[None]) > assume.POWER_DRIFT) | (lost.sum(sudden[None]) > 0)
    loss = loss * lost.paint(plain & (lost.size >= size))[0]
    why = "its echo fades by {:.0f} dB while the cloud's depth and water do not"

    # No droplets are so many and so small, unless it is the path that the cloud could not hold.
    mean = steady(
        to_db(lognormal.number_concentration(echo * DEPTH / depth, weighed / depth, WIDTH))
    )
    possible = steady(weighed / depth**2) < assume.WETTEST_GRADIENT / 2
    if np.mean((mean > to_db(2 * assume.MOST_DROPLETS)) & possible) > assume.MOST:
        loss = np.maximum(loss, np.median(mean) - to_db(assume.POLLUTED))
        why = "its echo is at least {:.0f} dB too weak for the cloud's depth and water"
    if loss.any():
        at = nearest(seconds[rows], seconds)
        doubt = loss[at] * (np.abs(seconds - seconds[rows][at]) < assume.LOSS_LINGERS)
        account = why.format(np.median(loss[loss > 0])) + "; its calibration's error was widened"
        sky.report(Fault.RADAR_POWER, sky.record("radar"), account, spans_of(seconds, doubt > 0))
        sky.mend(power_doubt=(seconds, doubt))


def _under_best(level: Array, seconds: Array, top: Array) -> Array:
    """How far each level is under the highest of the same deck in the hours around."""
    marks = slice(None, None, max(level.size // 200, 1))
    same = np.abs(seconds[:, None] - seconds[marks]) < assume.SAME_DECK_TIME
    same &= np.abs(top[:, None] - top[marks]) < assume.SAME_LAYER
    return np.asarray(np.fmax.reduce(np.where(same, level[marks], level[:, None]), axis=1) - level)
