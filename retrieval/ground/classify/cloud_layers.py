"""Where, in a layer of liquid echo, the cloud itself begins and ends."""

import numpy as np

from retrieval.arrays import Array, running_mean
from retrieval.cells import cell_depth, centred_window, heights
from retrieval.ground.classify.echoes import Echoes
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.settings.site import Site

THINNEST_DRIZZLING_CLOUD = 150.0  # m
SMEAR = 0.03  # of the cell below; less says little about where the top is
STEADY_BASE_TIME = 900.0  # s


def cloud_bases(echoes: Echoes, site: Site) -> Array:
    """Each layer's base: the lidar's, or else the best that the radar shows."""
    return np.where(echoes.has_base, echoes.lidar_base, _radar_bases(echoes, site))


def cloud_tops(echoes: Echoes) -> Array:
    """Each layer's top, which the radar's pulse smears upward by some tens of metres.

    It is where the top of a typical cloud would give the fall in reflectivity that is seen
    over the last cells, and never above the echo.
    """
    day, layers = echoes.day, echoes.layers
    depth, power = cell_depth(day), np.nan_to_num(day["measured"].values)
    empty_above = 1 - layers.at_top(day["echo_fraction"].values)
    echo_top = echoes.top - depth * empty_above * (layers.size > 1)
    last, second, third = (
        np.where(
            layers.size > down, power[layers.profile, np.maximum(layers.top - down, 0)], np.nan
        )
        for down in range(3)
    )
    only_smear = (last < SMEAR * second) & np.isfinite(third)
    fall = np.where(only_smear, second / third, last / second)
    reach = CloudEdges.of(day).top_for(fall)
    return np.fmin(echo_top, echoes.top - depth * (1 + only_smear) + reach)


def cloud_cells(echoes: Echoes, base: Array, is_liquid: Array) -> tuple[Array, Array]:
    """Fields of each cloud cell's base height (missing elsewhere), and its cloudy share."""
    day, layers = echoes.day, echoes.layers
    depth = cell_depth(day)
    floor = day["height"].values[0] - depth / 2
    lowest = np.clip((base - floor) // depth, 0, layers.top).astype(int)
    # Echo that ends within a cell of the base is the radar's blur, not drizzle.
    only_blur = (base - echoes.bottom < 1.5 * depth) & ~layers.at_bottom(echoes.falling)
    lowest = np.where(only_blur, np.minimum(lowest, layers.bottom), lowest)
    # A clear cell stays between a cloud and the echo under it.
    stacked = np.append(False, np.diff(layers.profile) == 0)[: layers.count]
    lowest = np.where(stacked, np.maximum(lowest, np.roll(layers.top, 1) + 2), lowest)

    size = (layers.top - lowest + 1) * is_liquid
    layer = np.repeat(np.arange(layers.count), size)
    level = lowest[layer] + np.arange(layer.size) - np.repeat(np.cumsum(size) - size, size)
    cells = layers.profile[layer], level
    above_base = np.clip((floor + (level + 1) * depth - base[layer]) / depth, 0, 1)
    echo = np.nan_to_num(day["echo_fraction"].values[cells])
    base_field, share = np.full((2, *layers.mask.shape), np.nan, np.float32)
    base_field[cells] = base[layer]
    share[cells] = np.where(
        echo > 0, np.where(only_blur[layer], echo, np.minimum(echo, above_base)), above_base
    )
    return base_field, share


def _radar_bases(echoes: Echoes, site: Site) -> Array:
    """The bottom of the echo, unless drizzle hangs below the cloud.

    Drizzle grows down through a cloud and evaporates under it, so it is strongest near the
    base. Weak drizzle shows only as echo that falls.
    """
    day, layers = echoes.day, echoes.layers
    depth, height = cell_depth(day), heights(day)
    filled = layers.at_bottom(day["echo_fraction"].values)
    bottom = echoes.bottom + depth * (1 - filled) * (layers.size > 1)
    falls_to = layers.max(np.where(echoes.falling, height + depth / 2, -np.inf))
    steady = running_mean(echoes.dbz, (centred_window(day, 180), 3))
    is_peak = steady == layers.paint(layers.max(steady))
    peak = layers.min(np.where(is_peak, height, np.inf))
    # Without velocities, only a strong echo that peaks low down gives drizzle away.
    peaks_low = (echoes.strongest >= site.thresholds.drizzle_dbz) & (
        peak - echoes.bottom < 0.6 * (echoes.top - echoes.bottom)
    )
    unmeasured = np.isnan(layers.mean(echoes.velocity))
    falls_to = np.where(unmeasured & peaks_low, np.inf, falls_to)
    highest = echoes.top - THINNEST_DRIZZLING_CLOUD
    base = np.maximum(bottom, np.minimum(falls_to, np.minimum(peak, highest)))
    # An updraught holds drizzle up for minutes, while the base stays where it was.
    window = centred_window(day, STEADY_BASE_TIME)
    usual, hangs = (layers.nearby(values, window) for values in (base, base - bottom))
    return np.where(hangs > depth, np.maximum(bottom, np.minimum(usual, highest)), base)
