"""Reflectance of clouds whose effective radius is linear in optical depth.

Chang and Li (2002), eq. 2. Reflectance is pi I / (mu0 F0), and relative azimuth 0 is forward
scattering. It is kept in two parts, since only the first needs fine steps in angle:

    reflectance = sharp(scattering angle, air mass) / (mu + mu0) + smooth(mu0, mu, azimuth)

The sharp part is light turned back in one scattering, with the full phase function, blurred
by the forward peak on its way in and out. It holds the rainbow and the glory.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from retrieval.arrays import Array, Values
from retrieval.physics import adding_doubling
from retrieval.physics.adding_doubling import HALF, STREAMS, Layer
from retrieval.physics.droplet_optics import Optics

# From the top down, each layer is the cloud halved so many times.
HALVINGS = np.repeat([8, 7, 6, 5, 4], [4, 2, 6, 4, 12])
SHARES = 0.5**HALVINGS
MIDDLES = np.cumsum(SHARES) - SHARES / 2
FADED = 5.0  # e-foldings on the way down, below which nothing comes back
GAUSS_PAIR = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def log_nodes(low: float, high: float, count: int) -> Array:
    """Chebyshev points in the logarithm, through which one polynomial interpolates well."""
    return low * (high / low) ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)


def node_weights(nodes: Array, wanted: Values) -> Array:
    """What each of `log_nodes` gives to each value; the nodes are the last axis."""
    from scipy.interpolate import BarycentricInterpolator  # slow, and only building tables needs it

    barycentric = (-1.0) ** np.arange(nodes.size)
    barycentric[[0, -1]] /= 2
    through = BarycentricInterpolator(np.log(nodes), np.eye(nodes.size), wi=barycentric)
    return np.asarray(through(np.log(wanted)))


def scattering_cosine(sun: Values, view: Values, azimuth: Values) -> Array:
    """From the solar and view zenith angles and the relative azimuth, in degrees."""
    sun, view, azimuth = np.radians(sun), np.radians(view), np.radians(azimuth)
    return np.asarray(np.sin(sun) * np.sin(view) * np.cos(azimuth) - np.cos(sun) * np.cos(view))


class Clouds:
    """Clouds of one visible optical depth, in one channel. They are each result's first axis."""

    def __init__(
        self, depth: float, top: Array, base: Array, radii: Array, optics: Optics, visible: Optics
    ) -> None:
        """`optics` and `visible` are at the `radii`, which are `log_nodes` that span the clouds."""
        self._depths = depth * optics.extinction / visible.extinction
        self._moments = optics.moments
        self._weights = node_weights(radii, top + (base - top) * MIDDLES[:, None])
        self._layer_depths = SHARES[:, None] * (self._weights @ self._depths)

    def sharp(self, cosines: Array, air_masses: Array) -> Array:
        """(cloud, air mass, scattering angle)."""
        return (
            self._spectrum(self._moments, air_masses) @ _series(cosines, self._moments.shape[1]).T
        )

    def smooth(self, zeniths: Array, azimuths: Array) -> Array:
        """(cloud, sun, view, azimuth) over a black surface. The zeniths serve sun and view."""
        cosines = np.cos(np.radians(zeniths))
        way = adding_doubling.directions(cosines)
        modes = np.arange(STREAMS)
        reflections = np.stack(
            [self._reflection(m, way, [0])[0, :, HALF:, HALF:] for m in range(STREAMS)], -1
        )
        harmonics = np.cos(np.outer(modes, np.radians(azimuths))) * np.where(modes, 2, 1)[:, None]
        total = reflections @ harmonics
        # What the streams have resolved of the sharp part must not count twice.
        air_masses = log_nodes(2, 2.1 / cosines.min(), 6)
        spectrum = self._spectrum(self._moments[:, : STREAMS + 1], air_masses)
        spectrum = spectrum[..., :-1] - spectrum[..., -1:]
        sun, view = cosines[:, None], cosines
        angles = scattering_cosine(zeniths[:, None, None], zeniths[:, None], azimuths)
        between = node_weights(air_masses, 1 / sun + 1 / view) / (sun + view)[..., None]
        series = _series(angles, STREAMS)
        return total - np.einsum("cml,svm,svzl->csvz", spectrum, between, series, optimize=True)

    def over_surfaces(self, zeniths: Array, albedos: Array) -> tuple[Array, Array]:
        """What Lambertian surfaces add, (cloud, albedo, sun, view), and the emissivity of cloud
        and surface together, (cloud, albedo, view), by Kirchhoff's law. The first albedo is 0."""
        way = adding_doubling.directions(np.cos(np.radians(zeniths)))
        reflections = self._reflection(0, way, list(albedos)).swapaxes(0, 1)
        added = (reflections - reflections[:, :1])[..., HALF:, HALF:]
        return added, 1 - reflections[..., HALF:, :HALF] @ way.flux

    def reflectance(self, sun: float, view: float, azimuth: float, albedo: float) -> Array:
        """At one geometry, with no interpolation in angle."""
        zeniths = np.array([sun, view], float)
        cosines = np.cos(np.radians(zeniths))
        sharp = self.sharp(scattering_cosine(sun, view, azimuth)[None], (1 / cosines).sum()[None])
        smooth = self.smooth(zeniths, np.array([azimuth]))
        added, _ = self.over_surfaces(zeniths, np.array([0, albedo]))
        return sharp[:, 0, 0] / cosines.sum() + smooth[:, 0, 1, 0] + added[:, 1, 0, 1]

    def _reflection(
        self, mode: int, way: adding_doubling.Directions, albedos: list[float]
    ) -> Array:
        """(albedo, cloud, direction, direction). Layers are interpolated between the radii."""
        uniform = adding_doubling.halvings(
            self._depths * SHARES.max(), self._moments, mode, way, np.ptp(HALVINGS) + 1
        )
        # Only the azimuthal mean must conserve light through a hundred optical depths.
        kind = np.float32 if mode else np.float64
        uniform = [Layer(*(part.astype(kind) for part in layer)) for layer in uniform]
        weights, flux = self._weights.astype(kind), way.flux.astype(kind)
        shape = len(albedos), weights.shape[1], way.cosines.size, way.cosines.size
        reflection = np.broadcast_to(np.array(albedos, kind)[:, None, None, None], shape)
        fading = self._layer_depths * (1 - self._weights @ self._moments[:, mode])
        seen = (np.cumsum(fading, axis=0) - fading).min(axis=1) < (FADED if mode else np.inf)
        for index in np.flatnonzero(seen)[::-1]:
            parts = uniform[HALVINGS[index] - HALVINGS.min()]
            layer = Layer(*(np.tensordot(weights[index], part, 1) for part in parts))
            reflection = adding_doubling.covered(layer, reflection, flux)
        return reflection

    def _spectrum(self, moments: Array, air_masses: Array) -> Array:
        """The sharp part for each Legendre order: (cloud, air mass, order).

        In the small-angle limit each order has its own extinction, 1 - s x moment. Any one of
        a photon's scatterings may be the one that turns it back, hence the mean over s.
        """
        shape = self._weights.shape[1], air_masses.size, moments.shape[1]
        total, left = np.zeros(shape), np.ones((2, *shape))
        for weights, depths in zip(self._weights, self._layer_depths, strict=True):
            here = (weights @ moments)[:, None]
            extinction = 1 - GAUSS_PAIR[:, None, None, None] * here
            lost = -left * np.expm1(-extinction * np.outer(depths, air_masses)[..., None])
            total += (lost * (here / extinction)).mean(axis=0) / 4
            left -= lost
            if left.max() < np.exp(-3 * FADED):
                break
        return total


def _series(cosines: Array, orders: int) -> Array:
    return legvander(cosines, orders - 1) * (2 * np.arange(orders) + 1)
