"""What lies between a low cloud and MODIS: absorbing gas, and emission at 3.75 um."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array, Values

# Vertical optical depths in bands 1, 5, 6, 7 and 20. Ozone is the climatology of NASA's
# aerosol algorithm; the rest are the fits in NOAA's CLAVR-x, made linear at 10 kg m-2.
DRY_GAS = np.array([0.0249, 0.0002, 0.0062, 0.0189, 0.0076])
VAPOUR = np.array([0.0039, 0.0040, 0.0010, 0.0149, 0.0508]) / 10  # for each kg m-2


@dataclass(frozen=True)
class ThermalBands:
    sunlight: float  # W m-2 um-1 in band 20, at 1 AU
    band_20: float  # um; where Planck's function has its mean over the band
    band_31: float  # um


THERMAL = {
    "terra": ThermalBands(10.71, 3.7912, 11.019),
    "aqua": ThermalBands(10.79, 3.7832, 11.026),
}


def gas_depths(vapour: float) -> Array:
    """Of each channel, with so many kg m-2 of vapour above the cloud."""
    return DRY_GAS + VAPOUR * vapour


def air_mass(zenith: Values) -> Array:
    """Missing below the horizon, and so near it that a flat atmosphere will not do."""
    return 1 / np.cos(np.radians(np.where(np.abs(zenith) < 85, zenith, np.nan)))
