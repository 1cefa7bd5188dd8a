"""The align stage: the second radar's clock and range offsets, from the clouds that both see.

Attenuation changes the ratio of two radars slowly, while an offset prints the cloud's own
fine structure on it. The offsets are those that leave the ratio smoothest.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from retrieval.arrays import Array, ratio, to_db
from retrieval.cells import seconds_of_day
from retrieval.observations.merge import Segments
from retrieval.observations.records import Alignment, Observations, placed
from retrieval.observations.screen import screen
from retrieval.observations.weights import Axes, blurred_overlap, range_blur
from retrieval.settings.site import Site
from retrieval.threads import in_threads

LARGEST_CLOCK_OFFSET = 30.0  # s
LARGEST_RANGE_OFFSET = 2.0  # gates
TIME_STEP, HEIGHT_STEP = 2.0, 5.0  # s and m, of the search
SMOOTHING = 4.0  # s
WINDOW, WINDOWS = 600.0, 6  # s, and how many of the cloudiest are used
HIGHEST = 4000.0  # m above the ground; the ratio in ice is not smooth
COARSE_POINTS, FINE_POINTS, FEWEST_POINTS = 3000, 40_000, 150
TIME_LAG, HEIGHT_LAG, LONG_LAG = 8, 6, 30  # steps over which changes are taken
OUTLIER = 1.5  # dB
WORTHWHILE = 0.97  # of the roughness; a smaller gain from a clock offset is chance


def align_radars(observed: Observations, site: Site) -> Observations:
    if not site.dual_frequency.enabled:
        return replace(observed, alignment=Alignment(failure="it is turned off in the site file"))
    located, altitude = placed(observed, site)
    return replace(observed, alignment=_align(located, site, altitude or 0.0))


def shifted(radar: Segments, alignment: Alignment) -> Segments:
    early = np.timedelta64(round(alignment.clock * 1000), "ms")
    return [
        part.assign_coords(
            time=part["time"].values - early, range=part["range"].values - alignment.range
        )
        for part in radar
    ]


def _align(observed: Observations, site: Site, ground: float) -> Alignment:
    first, second = _fine_fields(observed, site, ground)
    gate = max(float(np.median(np.diff(radar[0]["range"].values))) for radar in observed.radars)
    limits = np.array([LARGEST_CLOCK_OFFSET / TIME_STEP, LARGEST_RANGE_OFFSET * gate / HEIGHT_STEP])
    # The search goes further than is accepted, so that a larger offset is seen to be one.
    reach = np.ceil(1.4 * limits + 2).astype(int)
    search = _Search(first, second, reach)
    if search.points.size < FEWEST_POINTS:
        return Alignment(failure="the two radars share no cloud")
    coarse = search.roughness(*(np.arange(-n, n + 1) for n in reach))
    best = np.array(np.unravel_index(np.argmin(coarse), coarse.shape)) - reach
    unshifted = coarse[reach[0]]
    has_clock_offset = coarse.min() < WORTHWHILE * unshifted.min()
    if not has_clock_offset:
        best = np.array([0, np.argmin(unshifted) - reach[1]])
    if not search.keep_seen_near(best):
        return Alignment(failure="the two radars share no cloud")
    steps = search.refined(best)
    if np.any(np.abs(steps) > 1.1 * limits) or search.unrelated(best):
        return Alignment(
            failure=f"the two radars' echoes do not match within {LARGEST_CLOCK_OFFSET:g} s"
            f" and {LARGEST_RANGE_OFFSET:g} gates"
        )
    return Alignment(round(float(steps[0] * TIME_STEP), 2), round(float(steps[1] * HEIGHT_STEP), 1))


class _Search:
    """The ratio of two finely gridded fields, at a sample of points, under trial shifts."""

    def __init__(self, first: Array, second: Array, reach: Array) -> None:
        margin = [(n + 4 + lag,) * 2 for n, lag in zip(reach, (LONG_LAG, HEIGHT_LAG), strict=True)]
        first, second = (np.pad(part, margin, constant_values=np.nan) for part in (first, second))
        self.row = first.shape[1]
        self.first, self.second = first.ravel(), second.ravel()
        self.points = np.flatnonzero(np.isfinite(self.first))
        self.usable = self._seen(self.first, 0)
        self._sample(COARSE_POINTS)

    def _sample(self, count: int) -> None:
        chosen = np.linspace(0, self.usable.size - 1, min(count, self.usable.size))
        self.points = self.usable[chosen.astype(int)]

    def _change(self, field: Array, shift: int, lag: int) -> Array:
        return field[self.points + shift + lag] - field[self.points + shift]

    def _structure(self, field: Array, shift: int, width: int = 1) -> Array:
        """Curvature in time and in height: a mere slope is what attenuation makes.

        It is by (direction, point, shift), for `width` shifts in height from the one given.
        """
        at, lags = self.points + shift, (TIME_LAG * self.row, HEIGHT_LAG)
        runs = sliding_window_view(field, width)
        return np.array([runs[at + lag] + runs[at - lag] for lag in lags]) / 2 - runs[at]

    def _seen(self, field: Array, shift: int) -> Array:
        return self.points[np.isfinite(self._structure(field, shift)).all(axis=(0, 2))]

    def roughness(self, clocks: Array, ranges: Array) -> Array:
        """By clock and by range, which must be consecutive."""
        own = self._structure(self.first, 0)

        def costs(clock: int) -> Array:
            change = own - self._structure(self.second, clock * self.row + ranges[0], ranges.size)
            # A point that the second radar misses counts as an outlier.
            return np.asarray(np.fmin(change**2, OUTLIER**2).mean(axis=(0, 1)))

        return np.array(in_threads(costs, clocks))

    def keep_seen_near(self, best: Array) -> bool:
        """Keep the points that both see under every nearby shift, so that costs compare."""
        self._sample(FINE_POINTS)
        for clock, gate in ((-3, -3), (-3, 3), (3, -3), (3, 3)):
            self.points = self._seen(self.second, (best[0] + clock) * self.row + best[1] + gate)
        return self.points.size >= FEWEST_POINTS

    def refined(self, best: Array) -> Array:
        """The best shift to a fraction of a step, by parabolas through the nearby costs."""
        near = np.arange(-3, 4)
        costs = self.roughness(best[0] + near, best[1] + near)
        at = np.unravel_index(np.argmin(costs[1:-1, 1:-1]), (5, 5))
        at = (at[0] + 1, at[1] + 1)
        steps = best.astype(float)
        for axis, line in enumerate((costs[:, at[1]], costs[at[0]])):
            before, least, after = line[at[axis] - 1 : at[axis] + 2]
            if least < WORTHWHILE * line.max():
                bend = max(before - 2 * least + after, 1e-12)
                steps[axis] += near[at[axis]] + np.clip((before - after) / (2 * bend), -1, 1)
        return steps

    def unrelated(self, best: Array) -> bool:
        """Whether, over a minute, the two change by more than noise does, and not together."""
        own = self._change(self.first, 0, LONG_LAG * self.row)
        other = self._change(self.second, best[0] * self.row + best[1], LONG_LAG * self.row)
        both = np.isfinite(own + other)
        if both.sum() < FEWEST_POINTS:
            return False
        apart, together = (np.mean(np.abs(own + sign * other)[both]) for sign in (-1, 1))
        return bool(apart > 0.6 and apart > 0.6 * together)


def _fine_fields(observed: Observations, site: Site, ground: float) -> tuple[Array, Array]:
    """Both radars in dB, each blurred by the other's weighting, in the cloudiest windows."""
    heights = ground + np.arange(0, HIGHEST + 1, HEIGHT_STEP)
    starts, gap = _cloudiest_windows(observed), np.full((2 * LONG_LAG, heights.size - 1), np.nan)

    def joined(radar: Segments, other: Segments) -> Array:
        parts = [gap[:1]]
        for start in starts:
            axes = Axes(observed.date, start + np.arange(0, WINDOW + 1, TIME_STEP), heights, ground)
            parts += [_fine_field(radar, site, axes, range_blur(other, axes)), gap]
        return np.concatenate(parts)

    first, second = in_threads(joined, observed.radars, observed.radars[::-1])
    return first, second


def _fine_field(radar: Segments, site: Site, axes: Axes, blur: Array) -> Array:
    power, echo = np.zeros((2, *axes.shape))
    for segment in radar:
        seconds = seconds_of_day(segment["time"].values, axes.date)
        first, last = np.searchsorted(seconds, axes.time_edges[[0, -1]] + [-60, 60])
        if last - first < 2:
            continue
        part = screen(segment.isel(time=slice(first, last)), site.thresholds)
        in_time = axes.time_weights(part["time"].values)
        in_height = blurred_overlap(axes.height_edges, axes.gate_heights(part), blur)
        samples = part["reflectivity"].values
        power += (in_height @ (in_time @ samples).T).T
        echo += (in_height @ (in_time @ (samples > 0)).T).T
    used, field = echo.any(axis=0), np.full(axes.shape, np.nan)
    power, echo = (
        ndimage.gaussian_filter1d(v[:, used], SMOOTHING / TIME_STEP, axis=0) for v in (power, echo)
    )
    field[:, used] = np.where(echo > 0.6, to_db(power), np.nan)
    return field


def _cloudiest_windows(observed: Observations) -> Array:
    """The starts of the windows in which the radar that sees less sees most."""
    count = round(86_400 / WINDOW)
    amounts = np.zeros((2, count))
    for amount, radar in zip(amounts, observed.radars, strict=True):
        for segment in radar:
            low = np.searchsorted(segment["range"].values, HIGHEST)
            power = segment["reflectivity"].values[:, :low]
            window = (seconds_of_day(segment["time"].values, observed.date) // WINDOW).astype(int)
            # Rain would be the cloudiest, but its ratio is rough whatever the alignment.
            usable = np.minimum((power > 0).sum(axis=1), 20) * ~(power > 10).any(axis=1)
            spacing = ratio(WINDOW, np.bincount(window).max())
            amount += np.bincount(window, usable, count) * spacing
    shared = amounts.min(axis=0)
    chosen = np.argsort(-shared, kind="stable")[:WINDOWS]
    return np.sort(chosen[shared[chosen] > 0]) * WINDOW
