"""Bulk properties of measured size spectra, from the mid-points of their bins.

Concentrations are cm-3 in each bin, shaped (sample, bin); bin edges are diameters in um.
"""

import numpy as np

from retrieval.arrays import Array, ratio
from retrieval.physics.lognormal import WATER_DENSITY


def bulk_properties(concentration: Array, lower: Array, upper: Array) -> dict[str, Array]:
    """Number (cm-3), effective radius (um), water (g m-3) and the standard deviation of ln r.

    An empty spectrum has no radius and no width.
    """
    radius = (lower + upper) / 4
    number = concentration.sum(axis=1)
    volume = concentration @ radius**3
    mean_log = ratio(concentration @ np.log(radius), number)
    spread = (concentration * (np.log(radius) - mean_log[:, None]) ** 2).sum(axis=1)
    return {
        "number_concentration": number,
        "effective_radius": ratio(volume, concentration @ radius**2),
        "lwc": 4 / 3 * np.pi * WATER_DENSITY * volume * 1e-12,
        "width": np.sqrt(ratio(spread, number)),
    }


def reflectivity(concentration: Array, lower: Array, upper: Array, above: float = 0.0) -> Array:
    """Rayleigh reflectivity (mm6 m-3) of the particles larger than a diameter, taken as water."""
    start = np.clip(above, lower, upper)
    share = (upper - start) / (upper - lower)
    return concentration @ (share * ((start + upper) / 2) ** 6) * 1e-12
