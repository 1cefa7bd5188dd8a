"""Cloudnet level 1b disdrometer: a Parsivel's or a Thies's counts by size and speed."""

from dataclasses import replace

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import cloudnet
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header, has_time
from retrieval.decoding.surface_air import LEAST_RAIN
from retrieval.flags import Falling
from retrieval.instruments.disdrometer import particles

THIES_AREA = 4560e-6  # m2
PARSIVEL_BEAM = (0.18, 0.03)  # m
NO_MEASUREMENT = 2  # of state_sensor
# WMO's code table 4680.
WEATHER_CODES = {
    Falling.SLEET: (67, 68),
    Falling.SNOW: (45, 46, *range(70, 79), 85, 86, 87),
    Falling.HAIL: (88, 89, 93, 96),
}


def _interval(file: NetcdfFile) -> Array:
    """Seconds for which each sample counted."""
    time = file.time()
    steps = np.diff(np.unique(time[has_time(time)])) / np.timedelta64(1, "s")
    usual = round(float(np.median(steps))) if steps.size else 60
    stated = file.optional_values("interval", "s")
    return np.broadcast_to(
        usual if stated is None else np.where(stated > 0, stated, usual), time.shape
    )


def _header(file: NetcdfFile) -> Header:
    """A sample is stamped as it ends. Its middle is given, unless that is on the day before."""
    header = cloudnet.header(file)
    middle = header.time - (500 * _interval(file)).astype("timedelta64[ms]")
    return replace(header, time=np.maximum(middle, header.time.astype("datetime64[D]")))


def _area(file: NetcdfFile, diameter: Array) -> Array:
    """m2 for each size. Drops that cross the edge of a Parsivel's beam are not counted."""
    if (stated := file.optional_values("effective_area", "m2")) is not None:
        return stated
    if "thies" in f"{file.attribute('source')} {file.attribute('title')}".lower():
        return np.array(THIES_AREA)
    return PARSIVEL_BEAM[0] * (PARSIVEL_BEAM[1] - diameter / 2000)


def _fields(file: NetcdfFile) -> Fields:
    if not file.has("data_raw", "diameter", "velocity") or len(file.dimensions("data_raw")) != 3:
        file.notes.append("it has no counts by size and speed, so it gives only the rain rate")
        rate = file.values("rainfall_rate", "mm h-1")
        return _with_rate(file, rate, np.where(np.isnan(rate), np.nan, rate > 0))
    diameter, speed = file.values("diameter", "mm", float), file.values("velocity", "m s-1", float)
    if not (np.diff(diameter) > 0).all() or not 2 < diameter[-1] < 50:
        file.refuse(f"its diameters are out of order, or reach {np.nanmax(diameter):g} mm")
    counts, altitude = file.raw("data_raw"), file.number("altitude", "m") or 0.0
    if sorted(counts.shape[1:]) != sorted((diameter.size, speed.size)):
        file.refuse(f"data_raw has shape {counts.shape}, which does not fit its sizes and speeds")
    recorded = np.asarray(np.isfinite(counts).any(axis=(1, 2)))
    classes = particles.Classes(diameter, speed, altitude)
    counts = classes.by_size_and_speed(np.nan_to_num(counts))
    drops = counts * classes.is_drop
    number = (drops / np.maximum(speed, 0.01)).sum(axis=2) / np.outer(
        _interval(file), _area(file, diameter) + 0 * diameter
    )
    rate = (
        6e-4 * np.pi * drops.sum(axis=2) @ (diameter**3 / _area(file, diameter)) / _interval(file)
    )
    fields = _with_rate(file, rate, np.where(recorded, classes.what_falls(counts), np.nan))
    return fields | {
        "drop_diameter": diameter,
        "drop_number": np.where(recorded[:, None], number, np.nan).astype(np.float32),
    }


def _with_rate(file: NetcdfFile, rate: Array, falling: Array) -> Fields:
    """The instrument's own word that it is frozen, or that it cannot measure, is believed."""
    for kind, codes in WEATHER_CODES.items() if file.has("synop_WaWa") else ():
        falling[np.isin(file.raw("synop_WaWa"), codes) & (falling > Falling.NOTHING)] = kind
    if file.has("state_sensor"):
        falling[file.raw("state_sensor") >= NO_MEASUREMENT] = np.nan
    if file.has("sig_laser"):
        falling[file.raw("sig_laser") == 0] = np.nan
    rate = np.where(np.isnan(falling), np.nan, rate * (falling != Falling.NOTHING))
    is_wet = (falling != Falling.SNOW) & (rate >= LEAST_RAIN)
    return {"falling": falling, "rain_rate": rate, "rain": is_wet}


FORMAT = Format(
    "cloudnet-disdrometer",
    "disdrometer",
    lambda file: cloudnet.is_type(file, "disdrometer", "data_raw", "diameter", "velocity"),
    _header,
    _fields,
)
