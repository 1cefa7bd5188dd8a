"""A radar that loses power: an echo that fades while the cloud stays as it was.

Without drizzle, the echo of a layer goes as its water path squared, over its depth and its number
of droplets. What is left when the path and the depth are taken out is the number, or the radar.
"""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, from_db, running_mean, to_db, widen
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.power_steps import stepwise_loss
from retrieval.ground.cross_check.spells import nearest, spans_of
from retrieval.ground.cross_check.witnesses import DEPTH, STEP, Witnesses
from retrieval.layers import Layers
from retrieval.physics import lognormal

WIDTH = 0.35  # of ln r; it cancels in a change
# The mean and spread of the heights in an echo that grows as their square, over its depth.
MIDDLE, SPREAD = 3 / 4, np.sqrt(3 / 80)


class Deck:
    """The profiles of a lone cloud without drizzle. Levels are running medians, in dB."""

    def __init__(self, sky: Witnesses) -> None:
        radar, layers, base = sky.radar, sky.radar.layers, sky.lidar.base
        lone = (layers.in_profile(radar.aloft) == 1)[layers.profile] & radar.aloft
        rise = sky.axes.heights - sky.axes.ground
        echo, first, second = (
            radar.of_lowest(layers.sum(radar.power * rise**n), lone) for n in range(3)
        )
        top, bottom, strongest = (
            radar.of_lowest(each, lone) for each in (radar.top, radar.bottom, radar.strongest)
        )
        # By its shape, since a weaker radar sees less of it.
        depth = (sky.axes.ground + first / echo - base) / MIDDLE
        if np.isfinite(depth).sum() < np.isfinite(echo).sum() / 2:
            depth = np.sqrt(np.maximum(second / echo - (first / echo) ** 2, 1)) / SPREAD
        depth[depth < DEPTH] = np.nan
        near = round(assume.EDDY_TIME / STEP)
        speed = -running_mean(radar.velocity, 2 * near + 1)
        drizzles = strongest > from_db(assume.STRONGEST_DROPLETS - assume.POWER_STEP)
        drizzles |= bottom < base - 2 * assume.UNDER_BASE
        drizzles |= radar.of_lowest(layers.mean(speed), lone) > assume.SLOWEST_DRIZZLE
        # Drizzle that stops takes as much off the echo.
        judged = (top - bottom > assume.THINNEST_DRIZZLING) & ~widen(drizzles, near, near)
        self.rows, self.size = np.flatnonzero(judged), round(assume.FAULT_LASTS / STEP / 2) | 1
        path = np.where(sky.path > 2 * sky.site.radiometer.error, sky.path, np.nan)
        self.echo, self.depth, self.path, self.top = echo * DEPTH, depth, path, top[self.rows]

    def level(self, values: Array) -> Array:
        """Missing unless it is known for most of the time."""
        decibels = to_db(values[self.rows])
        known = np.isfinite(decibels)
        if known.mean() < 0.5:
            return np.full(self.rows.size, np.nan)
        medians = ndimage.median_filter(decibels[known], self.size, mode="mirror")
        return medians[nearest(self.rows[known], self.rows)]


def check(sky: Witnesses) -> None:
    seconds, deck = sky.axes.seconds, Deck(sky)
    found = {"falls by {:.0f} dB at once in every gate, and the cloud stays": stepwise_loss(sky)}
    # A radiometer that has been found wrong is no witness against the radar.
    sound = all(each.kind != "radiometer" for each in sky.observed.findings)
    if sound and deck.rows.size >= 2 * deck.size and np.isfinite(deck.path).any():
        at = nearest(seconds[deck.rows], seconds)
        near = np.abs(seconds - seconds[deck.rows][at]) < assume.LOSS_LINGERS
        fading = _fading(deck, seconds[deck.rows], sky.site.radiometer.error)
        found["fades by {:.0f} dB more than the cloud's water does"] = fading[at] * near
        found["is at least {:.0f} dB too weak for the cloud's water"] = (
            _always_weak(deck)[at] * near
        )
    for why, loss in found.items():
        if loss.any():
            account = f"its echo {why.format(loss.max())}; the error of its calibration was widened"
            sky.report(Fault.RADAR_POWER, sky.record("radar"), account, spans_of(seconds, loss > 0))
            sky.mend(power_doubt=(seconds, loss))
            return


def _fading(deck: Deck, seconds: Array, zero_error: float) -> Array:
    """The dB lost in each profile, if that is plain whichever way the radiometer's zero is out."""

    def lost(values: Array) -> Array:
        return _under_best(deck.level(values), seconds, deck.top)

    low, usual, high = (
        lost(deck.echo * deck.depth / (deck.path + zero) ** 2)
        for zero in (-zero_error, 0, zero_error)
    )
    # The echo must fade for its depth too, or it is the radiometer that has gone wrong.
    loss = np.minimum.reduce([usual, lost(deck.echo), lost(deck.echo / deck.depth**3)])
    runs = Layers((loss > assume.POWER_STEP / 2)[None])
    plain = runs.max(np.minimum.reduce([low, loss, high])[None]) > assume.POWER_DRIFT
    return np.where(runs.paint(plain & (runs.size >= deck.size))[0], loss, 0)


def _always_weak(deck: Deck) -> Array:
    """No droplets are so many and so small, unless it is the path that the cloud could not hold."""
    means = deck.echo / deck.depth, deck.path / deck.depth
    number = deck.level(lognormal.number_concentration(*means, WIDTH))
    possible = deck.level(deck.path / deck.depth**2) < to_db(assume.WETTEST_GRADIENT / 2)
    weak = np.mean((number > to_db(2 * assume.MOST_DROPLETS)) & possible) > assume.MOST
    return np.full(number.size, np.median(number) - to_db(assume.POLLUTED) if weak else 0.0)


def _under_best(level: Array, seconds: Array, top: Array) -> Array:
    """How far each level is under the highest of the same deck in the hours around."""
    marks = slice(None, None, max(level.size // 200, 1))
    same = np.abs(seconds[:, None] - seconds[marks]) < assume.SAME_DECK_TIME
    same &= np.abs(top[:, None] - top[marks]) < assume.SAME_LAYER
    return np.asarray(np.fmax.reduce(np.where(same, level[marks], level[:, None]), axis=1) - level)
