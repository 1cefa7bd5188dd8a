"""Cloudnet level 1b weather station or rain gauge."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import cloudnet, present_weather, quantities, surface_air
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import FIELDS, Fields, has_time
from retrieval.flags import Falling

RATES = ("rainfall_rate", "precipitation_rate")
AMOUNTS = ("rainfall_amount", "precipitation_amount")  # since midnight
LONGEST_STEP = 1.0  # h; over a longer gap, an amount does not tell when it rained


def _is_station(file: NetcdfFile) -> bool:
    return file.attribute("cloudnet_file_type") == "weather-station"


def _is_gauge(file: NetcdfFile) -> bool:
    """A present-weather sensor is filed as a station, but must not displace a thermometer."""
    only_rain = _is_station(file) and not file.first_of(*surface_air.POSSIBLE)
    return only_rain or file.attribute("cloudnet_file_type") == "rain-gauge"


def _rate_of_amount(file: NetcdfFile, name: str) -> Array:
    """mm h-1 since the sample before. The amount falls where the gauge is emptied."""
    amount, time = file.values(name, "mm", float).ravel(), file.time()
    if amount.size != time.size:
        file.refuse(f"{name} is not given for each time")
    rows = np.flatnonzero(np.isfinite(amount) & has_time(time))
    rows = rows[np.unique(time[rows], return_index=True)[1]]
    hours, gain = np.diff(time[rows]) / np.timedelta64(1, "h"), np.diff(amount[rows])
    rate = np.full(time.size, np.nan)
    rate[rows[1:]] = np.where(hours <= LONGEST_STEP, gain / hours, np.nan)
    return quantities.checked_rain(file, name, rate)


def _rain_rate(file: NetcdfFile) -> Array | None:
    rate = quantities.first_found(file.optional(name, quantities.rain_rate) for name in RATES)
    if rate is None:
        rate = quantities.first_found(file.optional(name, _rate_of_amount) for name in AMOUNTS)
    if rate is None:
        return None
    # A rate of precipitation includes snow, as the water that it melts to.
    return np.where(present_weather.frozen(file) == Falling.SNOW, 0, rate)


def _fields(file: NetcdfFile) -> Fields:
    found = {name: file.optional_values(name, FIELDS[name][1]) for name in surface_air.POSSIBLE}
    return surface_air.station_fields(file, found, _rain_rate(file))


GAUGE_FORMAT = Format("cloudnet-rain-gauge", "weather", _is_gauge, cloudnet.header, _fields)
FORMAT = Format("cloudnet-weather", "weather", _is_station, cloudnet.header, _fields)
