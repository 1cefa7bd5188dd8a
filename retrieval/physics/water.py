"""Microwave properties of liquid water. Temperature in K, frequency in GHz."""

import atmoslib
import numpy as np

from retrieval.arrays import Array, Values

FREEZING = 273.15  # K
HALF_MELTED = FREEZING + 1  # snow has fallen about 150 m below the freezing level by then
COLDEST_WATER = 233.15  # K; the models do not hold below it, and nor does liquid


def permittivity(temperature: Values, frequency: float) -> Array:
    """Complex permittivity by the double Debye model of ITU-R P.840."""
    theta = 300 / np.maximum(temperature, COLDEST_WATER) - 1
    static = 77.66 + 103.3 * theta
    middle, optical = 0.0671 * static, 3.52
    primary = 20.20 - 146 * theta + 316 * theta**2
    return (
        (static - middle) / (1 - 1j * frequency / primary)
        + (middle - optical) / (1 - 1j * frequency / (39.8 * primary))
        + optical
    )


def dielectric_factor(temperature: Values, frequency: float) -> Array:
    """|K|^2 = |(eps - 1)/(eps + 2)|^2."""
    epsilon = permittivity(temperature, frequency)
    return np.abs((epsilon - 1) / (epsilon + 2)) ** 2


def absorption(temperature: Values, frequency: float) -> Array:
    """Kappa: one-way attenuation by cloud droplets, dB km-1 per g m-3 (ITU-R P.840)."""
    return atmoslib.liquid_water_specific_attenuation(
        np.maximum(temperature, COLDEST_WATER), frequency
    )


def liebe_absorption(temperature: Values, frequency: float) -> Array:
    """Kappa by Liebe's (1989) double Debye model: Colón-Díaz et al., eqs. 17 to 21."""
    theta = 300 / np.maximum(temperature, COLDEST_WATER) - 1
    static, middle, optical = 77.66 + 103.3 * theta, 5.48, 3.51
    epsilon = (
        (static - middle) / (1 - 1j * frequency / (20.09 - 142 * theta + 294 * theta**2))
        + (middle - optical) / (1 - 1j * frequency / (590 - 1500 * theta))
        + optical
    )
    eta = (2 + epsilon.real) / epsilon.imag
    return 0.182 * frequency * 4.5 / (epsilon.imag * (1 + eta**2))


def absorption_uncertainty(temperature: Values) -> Array:
    """Relative error of kappa.

    At 94 GHz published models agree to 1% at 10 C but spread by 7% at -10 C. The floor
    allows for a temperature that is a kelvin or two off.
    """
    return 0.02 + 0.005 * np.clip(FREEZING - np.asarray(temperature), 0, 40)


def matrosov_attenuation(lwp: Values, temperature: Values, frequency: float) -> Array:
    """Two-way attenuation (dB) by a path in g m-2: Matrosov et al. (2004), eqs. 12 and 13."""
    per_kilogram, per_kelvin = (7.56, 0.012) if frequency > 60 else (1.27, 0.03)
    return per_kilogram * np.asarray(lwp) / 1000 * (1 + (293 - temperature) * per_kelvin)


MODELS = {"itu": absorption, "liebe": liebe_absorption}
