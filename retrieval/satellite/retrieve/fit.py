"""The least-squares fit of Chang and Li (2002), eq. 3, compiled.

The paper alternates between optical depth from the visible channel and a search of all radii.
Here the optical depth is eliminated, so that it follows the radii; a look along the table's
nodes finds each valley of the misfit; and Gauss-Newton steps reach its floor.
"""

from typing import NamedTuple

import numpy as np

from retrieval.arrays import Array
from retrieval.satellite.retrieve.forward import (
    BASES,
    CHANNELS,
    DEPTHS,
    LOG_BASES,
    LOG_DEPTHS,
    LOG_TOPS,
    PROFILES,
    TOPS,
    compiled,
    interpolated,
    new_weights,
    pixel_tables,
    weigh_nodes,
)
from retrieval.satellite.retrieve.lookup import Lookup

PIXELS_AT_ONCE = 24  # their tables stay in the processor's cache
MOST_STEPS, LONGEST_STEP, SETTLED = 40, 0.6, 5e-3  # steps are in the logarithm
SMALLEST, LARGEST = float(LOG_TOPS[0]), float(LOG_TOPS[-1])
# The look along the nodes is linear between them, and good to about this in reflectance.
ROUGHNESS = 0.008
SEGMENTS, MOST_VALLEYS = PROFILES - BASES, 4
APART = 0.15  # in ln(top radius), for another valley to be another answer


class Fit(NamedTuple):
    """For each pixel. Slopes are of each channel's reflectance, by the logarithmic state."""

    state: Array  # (pixel, 3)
    model: Array  # (pixel, channel, 4): reflectance, and its three slopes
    surface_share: Array  # (pixel, channel)
    rival: Array  # eq. 3's misfit in the next best valley, if there is one


def fit_pixels(
    lookup: Lookup, geometry: Array, albedo: Array, emission: Array, seen: Array, weights: Array
) -> tuple[Fit, Fit]:
    """The linear profile, and the uniform cloud that fits the first and last channels alone.

    seen and weights are (pixel, channel). A weight of zero leaves a near-infrared channel out.
    """
    count, tables = len(seen), None
    linear, uniform = _unfitted(count), _unfitted(count)
    shares = lookup.surface_share.reshape(CHANNELS, -1)
    for start in range(0, count, PIXELS_AT_ONCE):
        part = slice(start, start + PIXELS_AT_ONCE)
        reused = tables if part.stop <= count else None
        tables = pixel_tables(lookup, geometry[part], albedo[part], emission[part], reused)
        _fit(tables, shares, start, seen, weights, linear, uniform)
    return linear, uniform


def _unfitted(count: int) -> Fit:
    return Fit(
        np.full((count, 3), np.nan),
        np.full((count, CHANNELS, 4), np.nan),
        np.full((count, CHANNELS), np.nan),
        np.full(count, np.inf),
    )


@compiled
def _fit(
    tables: Array, shares: Array, start: int, seen: Array, weights: Array, linear: Fit, uniform: Fit
) -> None:
    nodes, matched = new_weights(), np.empty((CHANNELS, PROFILES))
    looks, state, model = np.empty((3, SEGMENTS)), np.empty(3), np.zeros((CHANNELS, 4))
    last_alone = np.zeros(CHANNELS)
    last_alone[-1] = 1
    for index in range(tables.shape[1]):
        pixel, table = start + index, (tables, index)
        y, weight = seen[pixel], weights[pixel]
        _match_visible(table, y, matched)
        _look_along_tops(matched, y, weight, looks)
        least, p = np.inf, int(np.argmin(looks[0]))
        for _ in range(MOST_VALLEYS):
            i, along = p // BASES, looks[1, p]
            state[0] = matched[0, p] + along * (matched[0, p + BASES] - matched[0, p])
            state[1] = LOG_TOPS[i] + along * (LOG_TOPS[i + 1] - LOG_TOPS[i])
            state[2] = LOG_BASES[p % BASES]
            misfit = _descend(table, y, weight, False, state, model, nodes)
            if least < np.inf and abs(state[1] - linear.state[pixel, 1]) > APART:
                linear.rival[pixel] = min(linear.rival[pixel], max(misfit, least))
            if misfit < least:
                least = misfit
                linear.state[pixel], linear.model[pixel] = state, model
            p = _next_valley(looks[0], looks[0, p], (np.sqrt(least) + ROUGHNESS) ** 2)
            if p < 0:
                break
        _surface_shares(shares, linear, pixel, nodes)
        if np.isfinite(y[-1]):
            state[:] = linear.state[pixel]
            state[2] = state[1]
            _descend(table, y, last_alone, True, state, model, nodes)
            model[1:-1] = 0  # these were not followed
            uniform.state[pixel], uniform.model[pixel] = state, model
            uniform.surface_share[pixel] = linear.surface_share[pixel]


@compiled
def _surface_shares(shares: Array, fit: Fit, pixel: int, nodes: Array) -> None:
    weigh_nodes(fit.state[pixel, 0], fit.state[pixel, 1], fit.state[pixel, 2], nodes)
    for channel in range(CHANNELS):
        fit.surface_share[pixel, channel] = max(interpolated(shares[channel], nodes)[0], 0.0)


@compiled
def _match_visible(table: tuple[Array, int], seen: Array, matched: Array) -> None:
    """For each pair of radii, ln(optical depth) that fits the visible; below it, the others."""
    tables, index = table
    visible, share = tables[0, index], np.empty(PROFILES)
    matched[0] = LOG_DEPTHS[0]
    for channel in range(1, CHANNELS):
        matched[channel] = tables[channel, index, :PROFILES]
    target = seen[0]
    for k in range(DEPTHS - 1):
        low, high = k * PROFILES, (k + 1) * PROFILES
        thinner, thicker = visible[low:high], visible[high : high + PROFILES]
        step = LOG_DEPTHS[k + 1] - LOG_DEPTHS[k]
        for p in range(PROFILES):
            share[p] = min(max((target - thinner[p]) / (thicker[p] - thinner[p]), 0.0), 1.0)
            matched[0, p] += share[p] * step
        for channel in range(1, CHANNELS):
            thinner = tables[channel, index, low:high]
            thicker = tables[channel, index, high : high + PROFILES]
            for p in range(PROFILES):
                matched[channel, p] += share[p] * (thicker[p] - thinner[p])


@compiled
def _look_along_tops(matched: Array, seen: Array, weight: Array, looks: Array) -> None:
    """From each node to the next larger top: the least misfit, and how far along it lies."""
    misfit, along, length = looks[0], looks[1], looks[2]
    looks[:] = 0
    for channel in range(1, CHANNELS):
        if weight[channel] > 0:
            w, y, values = weight[channel], seen[channel], matched[channel]
            for p in range(SEGMENTS):
                gap, step = y - values[p], values[p + BASES] - values[p]
                misfit[p] += w * gap * gap
                along[p] += w * gap * step
                length[p] += w * step * step
    for p in range(SEGMENTS):
        share = min(max(along[p] / (length[p] + 1e-12), 0.0), 1.0)
        misfit[p] = abs(misfit[p] - share * (along[p] + along[p] - share * length[p]))
        along[p] = share


@compiled
def _next_valley(misfit: Array, above: float, below: float) -> int:
    """The lowest segment between two misfits that has no lower neighbour; -1 if none."""
    found = -1
    for p in range(SEGMENTS):
        if above < misfit[p] < below:
            i, j, lowest = p // BASES, p % BASES, True
            for k in range(max(i - 1, 0), min(i + 2, TOPS - 1)):
                for m in range(max(j - 1, 0), min(j + 2, BASES)):
                    lowest &= misfit[k * BASES + m] >= misfit[p]
            if lowest:
                found, below = p, misfit[p]
    return found


@compiled
def _descend(
    table: tuple[Array, int],
    seen: Array,
    weight: Array,
    uniform: bool,
    state: Array,
    model: Array,
    nodes: Array,
) -> float:
    """Move the state to the nearest least misfit, which is returned, and leave its model."""
    tables, index = table
    depth, top, base = state[0], state[1], state[2]
    least, by_top, by_base, by_depth, settled = np.inf, 0.0, 0.0, 0.0, False
    for count in range(MOST_STEPS):
        state[0] = min(max(depth + by_depth, LOG_DEPTHS[0]), LOG_DEPTHS[-1])
        state[1], state[2] = top + by_top, base + by_base
        weigh_nodes(state[0], state[1], state[2], nodes)
        for channel in range(CHANNELS):
            if channel == 0 or not uniform or weight[channel] > 0:
                value, a, b, c = interpolated(tables[channel, index], nodes)
                model[channel, 0], model[channel, 1] = value, a
                model[channel, 2], model[channel, 3] = (b + c, 0.0) if uniform else (b, c)
        # The step in depth that fits the visible channel, and how it follows each radius.
        owed = (seen[0] - model[0, 0]) / model[0, 1]
        with_top, with_base = -model[0, 2] / model[0, 1], -model[0, 3] / model[0, 1]
        misfit = tt = tb = bb = pull_top = pull_base = 0.0
        for channel in range(1, CHANNELS):
            if weight[channel] > 0:
                w, slope = weight[channel], model[channel, 1]
                gap = seen[channel] - model[channel, 0] - slope * owed
                t, b = model[channel, 2] + slope * with_top, model[channel, 3] + slope * with_base
                misfit += w * gap * gap
                tt, tb, bb = tt + w * t * t, tb + w * t * b, bb + w * b * b
                pull_top, pull_base = pull_top + w * t * gap, pull_base + w * b * gap
        if settled or count == MOST_STEPS - 1:
            break
        # The first look has the depth only roughly, and its misfit with it.
        if misfit > least and count > 1:
            by_depth, by_top, by_base = by_depth / 3, by_top / 3, by_base / 3
        else:
            least, depth, top, base = misfit, state[0], state[1], state[2]
            by_top, by_base = _step(top, base, tt, tb, bb, pull_top, pull_base)
            by_depth = owed + with_top * by_top + with_base * by_base
            by_depth = min(max(depth + by_depth, LOG_DEPTHS[0]), LOG_DEPTHS[-1]) - depth
            by_base = by_top if uniform else by_base
        settled = max(abs(by_depth), abs(by_top), abs(by_base)) < SETTLED
    return misfit


@compiled
def _step(
    top: float, base: float, tt: float, tb: float, bb: float, pull_top: float, pull_base: float
) -> tuple[float, float]:
    """The least of the linearised misfit, within the tables and a step's length."""
    tt, bb = tt + 1e-10, bb + 1e-10
    top_range = max(SMALLEST - top, -LONGEST_STEP), min(LARGEST - top, LONGEST_STEP)
    base_range = max(SMALLEST - base, -LONGEST_STEP), min(LARGEST - base, LONGEST_STEP)
    by_base = (tt * pull_base - tb * pull_top) / (tt * bb - tb * tb)
    by_base = min(max(by_base, base_range[0]), base_range[1])
    free = (pull_top - tb * by_base) / tt
    by_top = min(max(free, top_range[0]), top_range[1])
    if by_top != free:
        by_base = min(max((pull_base - tb * by_top) / bb, base_range[0]), base_range[1])
    return by_top, by_base
