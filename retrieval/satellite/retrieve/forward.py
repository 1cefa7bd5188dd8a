"""From the tables to one pixel's reflectances, compiled.

A state is ln(optical depth), ln(radius at the top) and ln(radius at the base). All is in double
precision: in single, the order of a sum, which the compiler and processor choose, shows in the
fourth digit of the errors, and a version could not be reproduced.
"""

import numba
import numpy as np

from retrieval.arrays import Array, Values
from retrieval.satellite.retrieve import lookup as grid
from retrieval.satellite.retrieve.lookup import PATTERNS, Lookup

compiled = numba.njit(
    cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp"}, error_model="numpy"
)

Four = tuple[float, float, float, float]

CHANNELS = grid.SIZES["channel"]
DEPTHS, TOPS, BASES = grid.DEPTH_NODES.size, grid.TOP_NODES.size, grid.BASE_NODES.size
PROFILES = TOPS * BASES
LOG_DEPTHS, LOG_TOPS, LOG_BASES = map(np.log, (grid.DEPTH_NODES, grid.TOP_NODES, grid.BASE_NODES))
ZENITHS, AZIMUTHS, ALBEDOS = grid.ZENITHS, grid.AZIMUTHS, grid.ALBEDOS
AIR_MASSES, ROOT_ANGLES = grid.AIR_MASSES, grid.ROOT_ANGLES


def _inverse_products(nodes: Array) -> Array:
    return np.asarray(1 / np.prod(nodes[:, None] - nodes + np.eye(nodes.size), axis=1))


DEPTH_SCALES, TOP_SCALES, BASE_SCALES = map(_inverse_products, (LOG_DEPTHS, LOG_TOPS, LOG_BASES))


def pixel_tables(
    lookup: Lookup, geometry: Array, albedo: Array, emission: Array, out: Array | None = None
) -> Array:
    """Reflectance at every node of the state: (channel, pixel, node).

    geometry: (pixel, 3), solar and view zenith and relative azimuth. albedo: (pixel, channel).
    emission: what a black body would add to the last channel.
    """
    weights = np.zeros((len(geometry), CHANNELS, PATTERNS))
    _weigh_patterns(lookup, geometry, albedo, emission, weights)
    patterns = lookup.patterns.reshape(CHANNELS, PATTERNS, -1)
    return np.asarray(np.matmul(weights.swapaxes(0, 1), patterns, out=out))


def reflectances(
    lookup: Lookup, geometry: Array, albedo: Array, clouds: Array, emission: Values = 0.0
) -> Array:
    """(pixel, channel), for clouds given as (pixel, 3): optical depth, top and base radius."""
    found, emission = np.empty((len(clouds), CHANNELS)), np.full(len(clouds), emission)
    for part in np.array_split(np.arange(len(clouds)), len(clouds) // 128 + 1):
        tables = pixel_tables(lookup, geometry[part], albedo[part], emission[part])
        found[part] = _at_states(tables, np.log(clouds[part]))
    return found


@compiled
def _at_states(tables: Array, states: Array) -> Array:
    found, weights = np.empty((len(states), CHANNELS)), new_weights()
    for pixel in range(len(states)):
        weigh_nodes(states[pixel, 0], states[pixel, 1], states[pixel, 2], weights)
        for channel in range(CHANNELS):
            found[pixel, channel] = interpolated(tables[channel, pixel], weights)[0]
    return found


@compiled
def new_weights() -> Array:
    return np.zeros((9, PROFILES))


@compiled
def weigh_nodes(depth: float, top: float, base: float, weights: Array) -> None:
    """Rows 0 to 5: each axis's weights and their slopes. Rows 6 to 8: the same for each pair
    of top and base, with its slopes by top and by base."""
    _lagrange(depth, LOG_DEPTHS, DEPTH_SCALES, weights, 0)
    _lagrange(top, LOG_TOPS, TOP_SCALES, weights, 2)
    _lagrange(base, LOG_BASES, BASE_SCALES, weights, 4)
    for i in range(TOPS):
        value, slope = weights[2, i], weights[3, i]
        for j in range(BASES):
            weights[6, i * BASES + j] = value * weights[4, j]
            weights[7, i * BASES + j] = slope * weights[4, j]
            weights[8, i * BASES + j] = value * weights[5, j]


@compiled
def interpolated(table: Array, weights: Array) -> Four:
    """One channel's value at a state, and its slope along each of the three axes."""
    value = by_depth = by_top = by_base = 0.0
    for profile in range(PROFILES):
        level = slope = 0.0
        for k in range(DEPTHS):
            level += weights[0, k] * table[k * PROFILES + profile]
            slope += weights[1, k] * table[k * PROFILES + profile]
        value += level * weights[6, profile]
        by_depth += slope * weights[6, profile]
        by_top += level * weights[7, profile]
        by_base += level * weights[8, profile]
    return value, by_depth, by_top, by_base


@compiled
def _lagrange(x: float, nodes: Array, scales: Array, weights: Array, row: int) -> None:
    product, slope = 1.0, 0.0
    for i in range(nodes.size):
        weights[row, i], weights[row + 1, i] = product * scales[i], slope * scales[i]
        product, slope = product * (x - nodes[i]), slope * (x - nodes[i]) + product
    product, slope = 1.0, 0.0
    for i in range(nodes.size - 1, -1, -1):
        weights[row + 1, i] = weights[row + 1, i] * product + weights[row, i] * slope
        weights[row, i] *= product
        product, slope = product * (x - nodes[i]), slope * (x - nodes[i]) + product


@compiled
def _cubic(x: float, nodes: Array) -> tuple[int, Four]:
    """The first of four evenly spaced nodes round x, and their weights."""
    place = (x - nodes[0]) / (nodes[1] - nodes[0])
    first = min(max(int(place) - 1, 0), nodes.size - 4)
    a, b, c, d = place - first, place - first - 1, place - first - 2, place - first - 3
    return first, (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)


@numba.njit(inline="always")  # so that the width is a constant
def _add_four(
    total: Array, at: int, table: Array, row: int, weights: Four, factor: float, width: int
) -> None:
    """Add four neighbouring rows of a flat table. Unsigned indices spare a test of their sign."""
    a, b = weights[0] * factor, weights[1] * factor
    c, d = weights[2] * factor, weights[3] * factor
    for i in range(width):
        k = row * width + i
        total[np.uint64(at + i)] += (
            a * table[np.uint64(k)]
            + b * table[np.uint64(k + width)]
            + c * table[np.uint64(k + 2 * width)]
            + d * table[np.uint64(k + 3 * width)]
        )


@compiled
def _weigh_patterns(
    lookup: Lookup, geometry: Array, albedo: Array, emission: Array, weights: Array
) -> None:
    smooth, sharp = lookup.smooth.ravel(), lookup.sharp.ravel()
    surface, emissivity = lookup.surface.ravel(), lookup.emissivity.ravel()
    total, zeniths, width = weights.ravel(), ZENITHS.size, CHANNELS * PATTERNS
    for pixel in range(len(geometry)):
        sun, view, azimuth = geometry[pixel, 0], geometry[pixel, 1], geometry[pixel, 2]
        mu0, mu = np.cos(np.radians(sun)), np.cos(np.radians(view))
        across = np.sqrt((1 - mu0**2) * (1 - mu**2)) * np.cos(np.radians(azimuth))
        from_backscatter = np.degrees(np.arccos(min(mu0 * mu - across, 1.0)))
        s, by_sun = _cubic(sun, ZENITHS)
        v, by_view = _cubic(view, ZENITHS)
        z, by_azimuth = _cubic(azimuth, AZIMUTHS)
        m, by_air_mass = _cubic(1 / mu0 + 1 / mu, AIR_MASSES)
        r, by_angle = _cubic(np.sqrt(from_backscatter), ROOT_ANGLES)
        at = pixel * width
        for i in range(4):
            row = (m + i) * ROOT_ANGLES.size + r
            _add_four(total, at, sharp, row, by_angle, by_air_mass[i] / (mu0 + mu), width)
            for j in range(4):
                row = ((s + i) * zeniths + v + j) * AZIMUTHS.size + z
                _add_four(total, at, smooth, row, by_azimuth, by_sun[i] * by_view[j], width)
        for channel in range(CHANNELS):
            a, by_albedo = _cubic(albedo[pixel, channel], ALBEDOS)
            at = pixel * width + channel * PATTERNS
            for i in range(4):
                for j in range(4):
                    row = ((channel * ALBEDOS.size + a + i) * zeniths + s + j) * zeniths + v
                    _add_four(total, at, surface, row, by_view, by_albedo[i] * by_sun[j], PATTERNS)
                if channel == CHANNELS - 1:
                    share = by_albedo[i] * emission[pixel]
                    _add_four(
                        total, at, emissivity, (a + i) * zeniths + v, by_view, share, PATTERNS
                    )
