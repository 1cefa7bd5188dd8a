"""A step in a radar's gain. Weather changes the shape of an echo, and soon changes it again."""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, to_db
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.witnesses import DEPTH, STEP, Witnesses

MINUTE = round(60 / STEP)


def stepwise_loss(sky: Witnesses) -> Array:
    """In each profile, the dB by which the radar is under its best of the day."""
    rows, loss = np.flatnonzero(sky.radar.running), np.zeros(sky.radar.running.size)
    reach = round(assume.FAULT_LASTS / STEP / 2)
    if rows.size <= 2 * reach:
        return loss
    dbz, path = to_db(sky.radar.power[rows]), sky.path[rows]
    # Across one profile, which the step may cut in two.
    change = np.pad(dbz[2:] - dbz[:-2], ((1, 1), (0, 0)), constant_values=np.nan)
    deep = np.isfinite(change).sum(axis=1) * DEPTH >= assume.THINNEST_DRIZZLING
    usual, steps = np.full(rows.size, np.nan), np.zeros(rows.size)
    usual[deep] = _median(change[deep])
    size = np.nan_to_num(np.abs(usual))
    largest = (size > assume.POWER_STEP) & (size == ndimage.maximum_filter1d(size, 5))
    for at in np.flatnonzero(largest[reach:-reach]) + reach:
        around = np.abs(np.append(usual[at - reach : at - 1], usual[at + 2 : at + 1 + reach]))
        if np.isfinite(around).mean() < assume.MOST or steps[at - 2 : at].any():
            continue
        before, after = np.arange(at - 1, at - 1 - reach, -1), np.arange(at + 1, at + 1 + reach)
        alone = size[at] > max(assume.LEAP * np.nanmedian(around), 2 * np.nanmax(around))
        # The echo goes as the water squared.
        water = np.maximum([path[side[:MINUTE]].mean() for side in (before, after)], assume.TRACE)
        shared = 2 * to_db(water[1] / water[0]) / usual[at] > 0.5
        if alone and not shared and _is_the_same_echo(dbz[before], dbz[after], usual[at]):
            early = np.clip(np.nan_to_num(_median(dbz[[at]] - dbz[at - 1])[0] / usual[at]), 0, 1)
            steps[at : at + 2] = usual[at] * np.array([early, 1 - early])
    level = np.cumsum(steps)
    # Steps of one size, down and up again, are never quite equal.
    loss[rows] = np.where(level.max() - level > assume.POWER_STEP / 2, level.max() - level, 0)
    return loss


def _is_the_same_echo(before: Array, after: Array, step: float) -> bool:
    """But for the step. The profiles run away from it either way."""
    change = (after - before) / step
    # The gates at a cloud's edge change by more, as the edge moves.
    scatter = np.abs(change[0] - 1) * abs(step)
    even = np.nanmedian(scatter) < min(assume.EVEN_STEP * abs(step), assume.DB_SOFTNESS)
    even &= abs(step) - np.nanmean(scatter) > assume.POWER_STEP
    stays = np.nanmedian(change[:MINUTE]) > assume.MOST and np.nanmedian(change) > 0.5
    weak, strong = (after[0], before[0]) if step < 0 else (before[0], after[0])
    should_show = strong - abs(step) >= np.nanmin(weak)
    return bool(
        even and stays and np.isfinite(weak[should_show]).sum() > assume.MOST * should_show.sum()
    )


def _median(values: Array) -> Array:
    """Of each row, skipping missing values; many times as fast as NumPy's."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    return ordered[np.arange(len(values)), count // 2]
