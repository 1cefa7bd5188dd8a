"""Cloudnet level 1b disdrometer: a Parsivel's, a Thies's or an RD-80's counts of particles."""

from dataclasses import replace

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import cloudnet, present_weather, quantities
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header, has_time
from retrieval.decoding.surface_air import LEAST_RAIN
from retrieval.errors import FileError
from retrieval.flags import Falling
from retrieval.instruments.disdrometer import particles
from retrieval.physics.rain import terminal_speed

THIES_AREA = 4560e-6  # m2
PARSIVEL_BEAM = (0.18, 0.03)  # m
NO_MEASUREMENT = 2  # of state_sensor


def _interval(file: NetcdfFile) -> Array:
    """Seconds for which each sample counted."""
    time = file.time()
    steps = np.diff(np.unique(time[has_time(time)])) / np.timedelta64(1, "s")
    usual = round(float(np.median(steps))) if steps.size else 60
    stated = file.optional_values("interval", "s")
    return np.full(time.shape, usual) if stated is None else np.where(stated > 0, stated, usual)


def _header(file: NetcdfFile) -> Header:
    """A sample is stamped as it ends. Its middle is given, unless that is on the day before."""
    header = cloudnet.header(file)
    middle = header.time - (500 * _interval(file)).astype("timedelta64[ms]")
    return replace(header, time=np.maximum(middle, header.time.astype("datetime64[D]")))


def _area(file: NetcdfFile, diameter: Array) -> Array:
    """m2 for each size. Drops that cross the edge of a Parsivel's beam are not counted."""
    if (stated := file.optional_values("effective_area", "m2", diameter.shape)) is not None:
        return stated
    said = f"{file.attribute('source')} {file.attribute('title')}".lower()
    nominal = file.number("nominal_area", "m2") or (THIES_AREA if "thies" in said else None)
    if nominal and "parsivel" not in said:
        return np.full(diameter.shape, nominal)
    return PARSIVEL_BEAM[0] * (PARSIVEL_BEAM[1] - diameter / 2000)


def _fields(file: NetcdfFile) -> Fields:
    """Either the counts or the file's own rate will do."""
    try:
        diameter, speed, counts = _counts(file)
    except FileError as error:
        rate = file.usable("rainfall_rate", quantities.rain_rate)
        if rate is None:
            raise
        lost = ", and its counts were left out" * file.has("data_raw")
        file.notes.append(f"{error.cause}, so it gives only the rain rate{lost}")
        return _with_rate(file, rate, np.where(np.isnan(rate), np.nan, rate > 0))
    return _from_counts(file, diameter, speed, counts)


def _counts(file: NetcdfFile) -> tuple[Array, Array, Array]:
    """The sizes, the speeds, and the counts by time and these two in either order."""
    counts = file.raw("data_raw")
    diameter, speed = file.values("diameter", "mm", float), file.values("velocity", "m s-1", float)
    if diameter.ndim != 1 or not (np.diff(diameter) > 0).all() or not 2 < diameter[-1] < 50:
        file.refuse(f"its diameters are out of order, or reach {np.nanmax(diameter):g} mm")
    by_size = counts.shape[1:] == diameter.shape == speed.shape
    if by_size and np.allclose(speed, terminal_speed(diameter), particles.FITS_WELL):
        counts = counts[:, :, None] * np.eye(speed.size)  # an RD-80 gives each size a drop's speed
    fits = sorted(counts.shape[1:]) == sorted(diameter.shape + speed.shape)
    if not fits or len(counts) != file.samples or counts.ndim != 3:
        file.refuse(f"data_raw has shape {counts.shape}, which does not fit its sizes and speeds")
    return diameter, speed, counts


def _from_counts(file: NetcdfFile, diameter: Array, speed: Array, counts: Array) -> Fields:
    altitude = quantities.on_the_ground(file.number("altitude", "m"), file.notes)
    recorded = np.asarray(np.isfinite(counts).any(axis=(1, 2)))
    classes = particles.Classes(diameter, speed, altitude or 0.0)
    counts = classes.by_size_and_speed(np.nan_to_num(counts))
    drops = counts * classes.is_drop
    exposure = np.outer(_interval(file), _area(file, diameter))  # m2 s
    number = (drops / np.maximum(speed, 0.01)).sum(axis=2) / exposure
    rate = 6e-4 * np.pi * (drops.sum(axis=2) / exposure) @ diameter**3
    fields = _with_rate(file, rate, np.where(recorded, classes.what_falls(counts), np.nan))
    return fields | {
        "drop_diameter": diameter,
        "drop_number": np.where(recorded[:, None], number, np.nan).astype(np.float32),
    }


def _with_rate(file: NetcdfFile, rate: Array, falling: Array) -> Fields:
    """The instrument's own word that it is frozen, or that it cannot measure, is believed.

    Only older files tell the sensor's state. In the others, a missing weather code is all that
    tells a sensor that is out from a dry minute.
    """
    frozen = present_weather.frozen(file)
    falling = np.where(np.isfinite(frozen) & (falling > Falling.NOTHING), frozen, falling)
    is_out = (file.reported("state_sensor") >= NO_MEASUREMENT) | (file.reported("sig_laser") == 0)
    falling[is_out | (present_weather.is_silent(file) & (falling == Falling.NOTHING))] = np.nan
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
