"""An exponential droplet spectrum from reflectivity and water: Colón-Díaz et al."""

import numpy as np

from retrieval.arrays import PER_DB, Array, Values, from_db, quadrature


def exponential_spectrum(reflectivity: Values, lwc: Values) -> tuple[Array, Array]:
    """D0 (um) and N0 (mm-1 m-3) of N(D) = N0 exp(-3.67 D/D0), from Z (mm6 m-3) and LWC (g m-3).

    Its moments give (3.67/D0)^3 = 720 LWC/(pi rho Z) directly, with rho 0.001 g mm-3.
    """
    slope = np.cbrt(720e3 * np.asarray(lwc) / (np.pi * reflectivity))  # mm-1
    return 3670 / slope, reflectivity * slope**7 / 720


def spectrum_fields(dbz: Array, dbz_error: Array, lwc: Array, lwc_error: Array) -> dict[str, Array]:
    """D0 and N0 with their errors, under the products' names."""
    diameter, intercept = exponential_spectrum(from_db(dbz), lwc)
    water_error, z_error = lwc_error / lwc, PER_DB * dbz_error
    return {
        "spectrum_d0": diameter,
        "spectrum_d0_error": diameter * (quadrature(water_error, z_error) / 3),
        "spectrum_n0": intercept,
        "spectrum_n0_error": intercept * (quadrature(7 * water_error, 4 * z_error) / 3),
    }
