"""Soundings on a grid of time and height: interpolatedsonde and mergesonde."""

from dataclasses import replace

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header, has_time
from retrieval.instruments.atmosphere import arm_air

PREFERENCE = 1  # above single sondes
NEAR_GROUND = 50.0  # m


def _thinned(time: Array) -> Array:
    """The first profile of each ten minutes, and the last: the gas model runs on every one."""
    rows = np.flatnonzero(has_time(time))
    rows = rows[np.argsort(time[rows], kind="stable")]
    firsts = np.unique(time[rows].astype("datetime64[10m]"), return_index=True)[1]
    return np.union1d(rows[firsts], rows[-1:]) if rows.size else np.arange(time.size)


def _heights(file: NetcdfFile) -> tuple[Array, float | None]:
    """Heights above the ground, and the ground's altitude."""
    height, ground = variables.unchecked(file, "height", "m").astype(float), station.altitude(file)
    if not 500 <= np.nanmax(height, initial=0) <= 200_000:
        file.refuse(f"height reaches {np.nanmax(height, initial=0):g} m: check its units")
    lowest = float(np.nanmin(height))
    from_sea = variables.above_sea_level(file, "height")
    if from_sea is None:  # ARM's grids start at the ground
        from_sea = ground is None or lowest > ground - NEAR_GROUND
    if not from_sea:
        return height, ground
    ground = lowest if ground is None else ground
    return height - ground, ground


def _header(file: NetcdfFile) -> Header:
    time = file.time()
    name = "mergesonde" if "merge" in station.datastream(file) else "interpolatedsonde"
    header = station.header(file, name, time[_thinned(time)])
    return replace(header, altitude=_heights(file)[1], preference=PREFERENCE)


def _fields(file: NetcdfFile) -> Fields:
    time, height = file.time(), _heights(file)[0]
    kelvin, pascal = arm_air.temperature(file, "temp"), arm_air.pressure(file, "bar_pres")
    if not kelvin.shape == pascal.shape == (time.size, height.shape[-1]):
        file.refuse("temp and bar_pres are not given for each time and height")
    humidity = None if file.has("rh") else variables.optional(file, "1", "sh", shape=kelvin.shape)
    if humidity is None:
        humidity = arm_air.specific_humidity(
            kelvin, pascal, arm_air.relative_humidity(file, kelvin)
        )
    levels = {
        "height": np.broadcast_to(height, kelvin.shape),
        "temperature": kelvin,
        "pressure": pascal,
        "specific_humidity": humidity,
    } | arm_air.winds(file, kelvin.shape)
    return {name: values[_thinned(time)] for name, values in levels.items()}


FORMAT = Format(
    "arm-gridded-sonde",
    "atmosphere",
    lambda file: file.has("height", "temp", "bar_pres"),
    _header,
    _fields,
)
