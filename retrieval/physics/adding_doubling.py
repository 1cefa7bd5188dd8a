"""Multiple scattering in plane layers by doubling and adding (Hansen and Travis, 1974).

Each call is for one Fourier mode in azimuth. A matrix holds pi I / (mu0 F0) for each pair of
directions; any axes before its last two are separate clouds. The forward peak is cut off by
the delta-M method (Wiscombe, 1977).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from retrieval.arrays import Array

STREAMS = 32
HALF = STREAMS // 2
THINNEST = 2e-5  # optical depth at which light is scattered once at most
NEGLIGIBLE = 1e-5  # its square is what the sum of bounces leaves out


class Directions(NamedTuple):
    """Gauss points, and after them the directions of interest, which carry no flux."""

    cosines: Array
    flux: Array  # 2 w mu, of the Gauss points


class Layer(NamedTuple):
    reflection: Array
    transmission: Array  # of scattered light
    direct: Array  # of the beam, for each direction


def directions(cosines: Array) -> Directions:
    points, weights = special.roots_sh_legendre(HALF)
    return Directions(np.concatenate([points, cosines]), 2 * weights * points)


def halvings(depth: Array, moments: Array, mode: int, way: Directions, count: int) -> list[Layer]:
    """Uniform layers of the optical depth, of half of it, and so on: `count` in all.

    moments: Legendre moments times the single-scattering albedo, up to order STREAMS at least.
    """
    steps = max(count, int(np.ceil(np.log2(depth.max() / THINNEST))))
    layer, layers = _thin_layer(depth / 2**steps, moments, mode, way), []
    for _ in range(steps):
        layer = _doubled(layer, way.flux)
        layers.append(layer)
    return layers[::-1][:count]


def covered(layer: Layer, below: Array, flux: Array) -> Array:
    """The reflection of a uniform layer that lies on something else."""
    return layer.reflection + _through(layer, _upward(layer, below, flux), flux)


def _thin_layer(depth: Array, moments: Array, mode: int, way: Directions) -> Layer:
    """Linear in the depth, so that no light is lost however often it is doubled."""
    order, peak = np.arange(STREAMS), moments[:, STREAMS]
    # Not assoc_legendre_p, which leaves out its normalisation at the zenith.
    harmonics = special.sph_legendre_p(order[:, None], mode, np.arccos(way.cosines))[0]
    legendre = np.sqrt(2 * np.pi) * harmonics / way.cosines
    strength = depth[:, None] * (moments[:, :STREAMS] - peak[:, None]) / 2
    return Layer(
        np.einsum("cl,li,lj->cij", strength * (-1) ** (order + mode), legendre, legendre),
        np.einsum("cl,li,lj->cij", strength, legendre, legendre),
        1 - (depth * (1 - peak))[:, None] / way.cosines,
    )


def _doubled(layer: Layer, flux: Array) -> Layer:
    up = _upward(layer, layer.reflection, flux)
    down = layer.transmission + _after(layer.reflection, up, flux)
    return Layer(
        layer.reflection + _through(layer, up, flux),
        layer.transmission * layer.direct[..., None, :] + _through(layer, down, flux),
        layer.direct**2,
    )


def _upward(layer: Layer, below: Array, flux: Array) -> Array:
    """The light that rises to the layer's foot, after any number of bounces."""
    bounce = _after(layer.reflection[..., :HALF, :], below, flux)
    beam = layer.direct[..., None, :]
    down = _bounces(bounce[..., :HALF] * flux) @ (layer.transmission[..., :HALF, :] + bounce * beam)
    return below * beam + _after(below, down, flux)


def _bounces(once: Array) -> Array:
    """1 + Q + Q^2 + ..., by squaring, which for small matrices is quicker than inverting."""
    total = once + np.eye(HALF, dtype=once.dtype)
    while np.abs(once).max() > NEGLIGIBLE:
        once = once @ once
        total += total @ once
    return total


def _through(layer: Layer, light: Array, flux: Array) -> Array:
    return layer.direct[..., None] * light + _after(layer.transmission, light, flux)


def _after(second: Array, first: Array, flux: Array) -> Array:
    return (second[..., :HALF] * flux) @ first[..., :HALF, :]
