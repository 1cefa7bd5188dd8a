"""Water condensed by rising air."""

import atmoslib
import numpy as np

from retrieval.arrays import Array

TYPICAL_FRACTION = 0.75  # of the adiabatic water, just above the base of a layer cloud


def water_gradient(temperature: Array, pressure: Array) -> Array:
    """Growth of LWC with height in undiluted air, g m-3 per m. Kelvin and Pa."""
    return 1000 * np.asarray(atmoslib.adiabatic_lwc_gradient(temperature, pressure))
