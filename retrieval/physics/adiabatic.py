"""Water condensed by rising air."""

import atmoslib
import numpy as np

from retrieval.arrays import Array

TYPICAL_FRACTION = 0.75  # of the adiabatic water, just above the base of a layer cloud


def water_gradient(temperature: Array, pressure: Array) -> Array:
    """Growth of LWC with height in undiluted air, g m-3 per m. Kelvin and Pa."""
    return 1000 * np.asarray(atmoslib.adiabatic_lwc_gradient(temperature, pressure))


def condensation_height(temperature: Array, humidity: Array) -> Array:
    """How far (m) air of this relative humidity must rise to saturate: Bolton (1980), eq. 22."""
    dryness = -np.log(np.clip(humidity, 0.01, 1))
    saturates_at = 55 + 1 / (1 / (temperature - 55) + dryness / 2840)
    return (temperature - saturates_at) / 0.0098  # the dry lapse rate, K m-1
