"""Black-body radiation at one wavelength."""

import numpy as np
from scipy.constants import Boltzmann, Planck, speed_of_light

from retrieval.arrays import Array, Values

FIRST_CONSTANT = float(2 * Planck * speed_of_light**2 * 1e24)  # W m-2 sr-1 um4
SECOND_CONSTANT = float(Planck * speed_of_light / Boltzmann * 1e6)  # um K


def radiance(wavelength_um: Values, kelvin: Values) -> Array:
    """Planck's law, in W m-2 sr-1 um-1. Missing unless the temperature is positive."""
    kelvin = np.where(np.greater(kelvin, 0), kelvin, np.nan)
    with np.errstate(over="ignore"):
        exponential = np.expm1(SECOND_CONSTANT / (wavelength_um * kelvin))
    return FIRST_CONSTANT / wavelength_um**5 / exponential


def brightness_temperature(wavelength_um: Values, radiance: Values) -> Array:
    """The temperature (K) of a black body with this radiance. Missing unless it is positive."""
    radiance = np.where(np.greater(radiance, 0), radiance, np.nan)
    return SECOND_CONSTANT / wavelength_um / np.log1p(FIRST_CONSTANT / wavelength_um**5 / radiance)
