"""An exponential droplet spectrum from reflectivity and water: Colón-Díaz et al."""

import numpy as np

from retrieval.arrays import Array, Values, quadrature


def exponential_spectrum(reflectivity: Values, lwc: Values) -> tuple[Array, Array]:
    """D0 (um) and N0 (mm-1 m-3) of N(D) = N0 exp(-3.67 D/D0), from Z (mm6 m-3) and LWC (g m-3).

    Its moments give (3.67/D0)^3 = 720 LWC/(pi rho Z) directly, with rho 0.001 g mm-3.
    """
    slope = np.cbrt(720e3 * np.asarray(lwc) / (np.pi * reflectivity))  # mm-1
    return 3670 / slope, reflectivity * slope**7 / 720


def spectrum_errors(water_error: Array, z_error: Array) -> tuple[Array, Array]:
    """The relative errors of D0 and N0, from those of LWC and Z."""
    return quadrature(water_error, z_error) / 3, quadrature(7 * water_error, 4 * z_error) / 3
