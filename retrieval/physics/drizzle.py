"""Drizzle drops at radar frequencies, by Mie theory. Diameters in mm, frequency in GHz."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import PER_DB, Array, Values
from retrieval.physics import water

LIGHT_SPEED = 299.792458  # mm GHz
SHAPE = 2.0  # of the gamma spectrum that the retrieval assumes
DIAMETERS = np.geomspace(0.01, 4, 160)


def fall_speed(diameter: Values) -> Array:
    """Terminal speed (m s-1) near sea level: Stokes' law for small drops, 4 m s-1 at 1 mm."""
    d = np.asarray(diameter)
    return 4.0 * d * (1 - np.exp(-7.5 * d)) / (1 + (d / 2.2) ** 3) ** (1 / 3)


def median_diameter(speed: Values) -> Array:
    """Of a spectrum of shape SHAPE whose Rayleigh echo falls at this speed."""
    diameters = np.geomspace(0.02, 2, 50)
    return (
        np.interp(np.asarray(speed), fall_speed(diameters), diameters)
        * (3.67 + SHAPE)
        / (7 + SHAPE)
    )


def water_content(reflectivity: Values, diameter: Values) -> Array:
    """g m-3, from the sixth moment (mm6 m-3) and median volume diameter of such a spectrum."""
    sixth_over_third = (SHAPE + 4) * (SHAPE + 5) * (SHAPE + 6) * (diameter / (3.67 + SHAPE)) ** 3
    return 1e-3 * np.pi / 6 * np.asarray(reflectivity) / sixth_over_third


def cloud_path(reflectivity: Values, number: Values) -> Array:
    """The water path (g m-2) at which stratocumulus of so many droplets (cm-3) gives this echo.

    Comstock et al. (2004): at the base Z = 25 R^1.3 in mm h-1, and R = 0.0156 (LWP/N)^1.75.
    """
    rate = (np.asarray(reflectivity) / 25) ** (1 / 1.3)
    return number * (rate / 0.0156) ** (1 / 1.75)


def typical_diameter(dbz: Values) -> Array:
    """Median volume diameter when nothing else is known: 0.1 mm at -20 dBZ, 0.25 mm at 0."""
    return 0.25 * 10 ** (np.clip(dbz, -30, 15) / 50)


@dataclass(frozen=True)
class Bulk:
    """Properties of gamma spectra that hold 1 g m-3, against median volume diameter."""

    median_diameter: Array
    rayleigh: Array  # mm6 m-3: the sixth moment
    reflectivity: Array  # mm6 m-3: what a radar that knows |K|^2 reads
    attenuation: Array  # dB km-1, one way
    fall_speed: Array  # m s-1, weighted by echo
    extinction: Array  # m-1, of light


def bulk_properties(frequency: float, temperature: float, shape: float) -> Bulk:
    """For spectra N(D) ~ D^shape exp(-(3.67 + shape) D/D0)."""
    import miepython  # slow to import, and only two-radar days and simulations need it

    wavelength = LIGHT_SPEED / frequency
    index = np.conj(np.sqrt(water.permittivity(temperature, frequency)))
    extinction, _, backscatter, _ = miepython.efficiencies_mx(index, np.pi * DIAMETERS / wavelength)
    median = np.geomspace(0.04, 1.2, 60)
    number = DIAMETERS**shape * np.exp(-(3.67 + shape) * DIAMETERS / median[:, None])
    number *= np.gradient(DIAMETERS)
    number /= (number @ (1e-3 * np.pi / 6 * DIAMETERS**3))[:, None]  # m-3
    area = np.pi / 4 * DIAMETERS**2  # mm2
    factor = wavelength**4 / (np.pi**5 * water.dielectric_factor(temperature, frequency))
    echo = factor * backscatter * area
    return Bulk(
        median_diameter=median,
        rayleigh=number @ DIAMETERS**6,
        reflectivity=number @ echo,
        attenuation=number @ (extinction * area) * 1e-3 / PER_DB,
        fall_speed=number @ (echo * fall_speed(DIAMETERS)) / (number @ echo),
        extinction=number @ (2 * area) * 1e-6,
    )
