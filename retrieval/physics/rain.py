"""Rain and melting snow for radars. Diameters are in mm, rates in mm h-1, frequency in GHz."""

import functools

import numpy as np
from scipy import special

from retrieval.arrays import PER_DB, Array, Values
from retrieval.physics import water
from retrieval.physics.drizzle import LIGHT_SPEED

DIAMETERS, STEP = np.arange(0.15, 7, 0.1), 0.1
DENSITY_SCALE = 9500.0  # m
# Two-way dB through the melting layer as a R^b, at 35 and 94 GHz: Li and Moisseev (2019).
MELTING_KA, MELTING_W = (0.97, 0.61), (2.9, 0.42)


def terminal_speed(diameter: Array, altitude: float = 0.0) -> Array:
    """m s-1, by Atlas et al. (1973); thin air speeds drops up as density to the power -0.4.

    That fit goes to zero at 0.11 mm, so the smallest drops take the linear law, 4 m s-1 a mm.
    """
    speed = np.maximum(9.65 - 10.3 * np.exp(-0.6 * diameter), np.minimum(3.5 * diameter, 1))
    return np.asarray(speed * np.exp(0.4 * altitude / DENSITY_SCALE))


def rate_of(number: Array, diameter: Array, altitude: float = 0.0) -> Array:
    """Of spectra whose last axis is the number of drops (m-3) of each diameter."""
    return np.asarray(6e-4 * np.pi * number @ (diameter**3 * terminal_speed(diameter, altitude)))


def gamma_spectrum(intercept: Array, mean_diameter: Array, shape: Array) -> Array:
    """Drops (m-3) at each of DIAMETERS, of the normalised gamma spectrum (Testud et al. 2001)."""
    size, shape = DIAMETERS / mean_diameter[:, None], shape[:, None]
    scale = (shape + 4) * np.log(shape + 4) - special.gammaln(shape + 4) + np.log(6 / 256)
    density = np.exp(scale + shape * np.log(size) - (shape + 4) * size)
    return np.asarray(STEP * intercept[:, None] * density)


def marshall_palmer(rate: Array) -> Array:
    """Drops (m-3) at each of DIAMETERS in ordinary rain."""
    return np.asarray(STEP * 8000 * np.exp(-4.1 * rate[:, None] ** -0.21 * DIAMETERS))


def scattering(
    number: Array, diameter: Array, temperature: Values, frequency: float, dielectric: float
) -> tuple[Array, Array]:
    """Reflectivity (mm6 m-3) and one-way attenuation (dB km-1) of spectra, by Mie theory.

    `dielectric` is the |K|^2 that the radar is calibrated with.
    """
    kelvin = np.round(np.broadcast_to(temperature, len(number)))
    back, extinction = np.zeros((2, len(number)))
    for each in np.unique(kelvin):
        sections = _cross_sections(tuple(diameter.tolist()), float(each), frequency)
        back[kelvin == each], extinction[kelvin == each] = sections @ number[kelvin == each].T
    wavelength = LIGHT_SPEED / frequency
    return back * wavelength**4 / (np.pi**5 * dielectric), extinction * 1e-3 / PER_DB


@functools.lru_cache(256)
def _cross_sections(diameters: tuple[float, ...], temperature: float, frequency: float) -> Array:
    """For backscatter and for extinction, mm2."""
    import miepython  # only a rainy day needs it

    size = np.array(diameters)
    index = np.conj(np.sqrt(water.permittivity(temperature, frequency)))
    extinction, _, back, _ = miepython.efficiencies_mx(
        index, np.pi * size * frequency / LIGHT_SPEED
    )
    return np.array([back, extinction]) * np.pi / 4 * size**2


def melting_layer_attenuation(rate: Array, frequency: float) -> Array:
    """Two-way dB. Away from the two bands that were measured it goes as a power of frequency:
    below Ka band as the square, as absorption by small drops does."""
    share = max(np.log(frequency / 35) / np.log(94 / 35), 0)
    size = MELTING_KA[0] * (MELTING_W[0] / MELTING_KA[0]) ** share * min(frequency / 35, 1) ** 2
    return np.asarray(size * rate ** np.interp(share, (0, 1), (MELTING_KA[1], MELTING_W[1])))
