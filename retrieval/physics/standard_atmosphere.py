"""An atmosphere to stand in where none was measured. Heights in m, K and Pa."""

import atmoslib
import numpy as np

from retrieval.arrays import Array, Values

LAPSE_RATE = 0.0065  # K m-1
TROPOPAUSE_TEMPERATURE = 216.65  # K
SEA_LEVEL_PRESSURE = 101_325.0  # Pa
VAPOUR_SCALE_HEIGHT = 2000.0  # m
SURFACE_HUMIDITY = 0.585  # 7.5 g m-3 at 15 C, as in ITU-R P.835
VAPOUR_GAS_CONSTANT = 461.5  # J kg-1 K-1
HYDROSTATIC = 9.80665 / 287.05  # g/R, K m-1


def sea_level_temperature(latitude: float | None, month: int) -> float:
    """15 C, except in the tropics and polar regions, where that would misplace the ice."""
    if latitude is None or 23.5 <= abs(latitude) <= 60:
        return 288.15
    if abs(latitude) < 23.5:
        return 300.0
    is_summer = (5 <= month <= 9) if latitude > 0 else (month >= 11 or month <= 3)
    return 280.0 if is_summer else 257.0


def above(rise: Values, temperature: Values, pressure: Values) -> tuple[Array, Array]:
    """Temperature and pressure so far above (or below) a level, at the standard lapse rate."""
    coldest = np.minimum(TROPOPAUSE_TEMPERATURE, temperature)
    cooled = np.maximum(temperature - LAPSE_RATE * np.asarray(rise), coldest)
    isothermal = rise - (temperature - cooled) / LAPSE_RATE
    thinning = (cooled / temperature) ** (HYDROSTATIC / LAPSE_RATE)
    return cooled, pressure * thinning * np.exp(-HYDROSTATIC * isothermal / cooled)


def typical_vapour_path(surface_temperature: float) -> float:
    """kg m-2."""
    saturated = float(atmoslib.saturation_vapor_pressure(np.array(surface_temperature)))
    density = SURFACE_HUMIDITY * saturated / (VAPOUR_GAS_CONSTANT * surface_temperature)
    return density * VAPOUR_SCALE_HEIGHT


def vapour_pressure(rise: Array, temperature: Array, vapour_path: float) -> Array:
    """Of a vapour path (kg m-2) that thins exponentially above the ground."""
    density = vapour_path / VAPOUR_SCALE_HEIGHT * np.exp(-rise / VAPOUR_SCALE_HEIGHT)
    return density * VAPOUR_GAS_CONSTANT * temperature
