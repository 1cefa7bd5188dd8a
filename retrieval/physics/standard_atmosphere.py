"""An atmosphere to stand in where none was measured. Heights in m, K and Pa."""

import datetime as dt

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


# By latitude: the temperature 1 km up, where low clouds are, in midwinter and midsummer. To 60
# degrees these are the AFGL atmospheres (Anderson et al. 1986); at 80 they are round figures.
LATITUDES = (15, 45, 60, 80)
WINTER, SUMMER = (293.7, 268.7, 259.1, 250.5), (293.7, 289.7, 281.7, 273.5)
# How far one place on one day is from that. In winter, land and sea differ most.
WINTER_SPREAD, SUMMER_SPREAD = (2.5, 7, 9, 9), (2.5, 5, 4.5, 4)
WARMEST_DAY = 203  # of the northern year
ANYWHERE = 288.15, 12.0


def climate(latitude: float | None, date: dt.date) -> tuple[float, float]:
    """The usual temperature at sea level under a standard lapse rate, and its spread."""
    if latitude is None:
        return ANYWHERE
    season = np.cos(2 * np.pi * (date.timetuple().tm_yday - WARMEST_DAY) / 365.25)
    # The southern oceans halve the seasons.
    summery = (1 + (season if latitude > 0 else -season / 2)) / 2
    usual, spread = (
        float(np.interp(abs(latitude), LATITUDES, np.add(cold, summery * np.subtract(warm, cold))))
        for cold, warm in ((WINTER, SUMMER), (WINTER_SPREAD, SUMMER_SPREAD))
    )
    return usual + 1000 * LAPSE_RATE, spread


def above(rise: Values, temperature: Values, pressure: Values) -> tuple[Array, Array]:
    """Temperature and pressure so far above (or below) a level, at the standard lapse rate."""
    coldest = np.minimum(TROPOPAUSE_TEMPERATURE, temperature)
    cooled = np.maximum(temperature - LAPSE_RATE * np.asarray(rise), coldest)
    isothermal = rise - (temperature - cooled) / LAPSE_RATE
    thinning = (cooled / temperature) ** (HYDROSTATIC / LAPSE_RATE)
    return cooled, pressure * thinning * np.exp(-HYDROSTATIC * isothermal / cooled)


def typical_vapour_path(surface_temperature: float, humidity: float = SURFACE_HUMIDITY) -> float:
    """kg m-2."""
    saturated = float(atmoslib.saturation_vapor_pressure(np.array(surface_temperature)))
    density = humidity * saturated / (VAPOUR_GAS_CONSTANT * surface_temperature)
    return density * VAPOUR_SCALE_HEIGHT


def vapour_pressure(rise: Array, temperature: Array, vapour_path: float) -> Array:
    """Of a vapour path (kg m-2) that thins exponentially above the ground."""
    density = vapour_path / VAPOUR_SCALE_HEIGHT * np.exp(-rise / VAPOUR_SCALE_HEIGHT)
    return density * VAPOUR_GAS_CONSTANT * temperature
