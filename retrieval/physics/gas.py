"""Attenuation by oxygen and water vapour. Pressure in Pa, temperature in K, frequency in GHz."""

import functools

import atmoslib
import numpy as np

from retrieval.arrays import Array, Values

VAPOUR_LINE = 22.235  # GHz


def specific_attenuation(
    temperature: Values, pressure: Values, vapour_pressure: Values, frequency: float
) -> Array:
    """One-way attenuation, dB km-1, line by line (ITU-R P.676). The pressure is the total."""
    state = np.broadcast_arrays(temperature, pressure, vapour_pressure)
    air = np.array(state, float).tobytes()
    return _line_by_line(air, float(frequency)).reshape(state[0].shape).copy()


@functools.lru_cache(8)
def _line_by_line(air: bytes, frequency: float) -> Array:
    """Remembered, since a day with two radars asks five times about the same air."""
    kelvin, total, vapour = np.frombuffer(air).reshape(3, 1, -1)
    return atmoslib.gas_specific_attenuation(kelvin, total, vapour, frequency)


def colon_diaz_vapour(
    temperature: Values, pressure: Values, vapour_pressure: Values, frequency: float
) -> Array:
    """One-way attenuation by vapour alone, dB km-1: Colón-Díaz et al., eqs. 1 to 4.

    The paper fits its three constants at Ka and at W band; 60 GHz divides the two.
    """
    strength, breadth, continuum = (1.064, 1.066, 1.234) if frequency < 60 else (1.0, 1.0, 1.2)
    theta, wet = 300 / np.asarray(temperature), np.asarray(vapour_pressure) / 100
    dry = np.asarray(pressure) / 100 - wet
    width = 0.002784 * breadth * (dry * theta**0.6 + 4.8 * wet * theta**1.1)
    line = 0.0109 * strength * wet * theta**3.5 * np.exp(2.143 * (1 - theta))
    wings = sum(1 / ((VAPOUR_LINE + side * frequency) ** 2 + width**2) for side in (-1, 1))
    rest = continuum * (1.13e-8 * wet * dry * theta**3 + 3.57e-7 * wet**2 * theta**10.5)
    return 0.182 * frequency**2 * (line * width / VAPOUR_LINE * wings + rest)


def colon_diaz_attenuation(
    temperature: Values, pressure: Values, vapour_pressure: Values, frequency: float
) -> Array:
    """That paper's vapour with P.676's oxygen, since its own oxygen lines are not printed."""
    oxygen = specific_attenuation(temperature, np.subtract(pressure, vapour_pressure), 0, frequency)
    return oxygen + colon_diaz_vapour(temperature, pressure, vapour_pressure, frequency)


def has_matrosov_approximation(frequency: float) -> bool:
    return 33 <= frequency <= 37 or 92 <= frequency <= 96


def matrosov_attenuation(
    height: Values, temperature: float, pressure: float, vapour_path: float, frequency: float
) -> Array:
    """Two-way attenuation (dB) from the surface values alone: Matrosov et al. (2004), eqs. 9-11.

    Height is in m above the surface, the vapour path in kg m-2. For 35 and 94 GHz only.
    """
    km = np.minimum(np.asarray(height) / 1000, 15)
    if frequency > 60:
        vapour_factor, polynomial = 0.077, 7.02e-2 * km - 4.81e-3 * km**2 + 1.22e-4 * km**3
    else:
        vapour_factor, polynomial = 0.013, 5.36e-2 * km - 3.66e-3 * km**2 + 9.95e-5 * km**3
    denser, colder = pressure / 101_300, 293 / temperature
    vapour = vapour_factor * vapour_path * denser * colder**1.5 * (1 - np.exp(-0.42 * km))
    return vapour + denser**2 * colder**2 * polynomial


MODELS = {"itu": specific_attenuation, "colon_diaz": colon_diaz_attenuation}
