"""A balloon sounding, as one profile at the time of its launch."""

from bisect import bisect_left

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import FULL_ASCENT, SONDE_REACH, Fields, Header, has_time
from retrieval.decoding.strays import without_strays
from retrieval.instruments.atmosphere import arm_air


def _ascent(file: NetcdfFile) -> tuple[Array, Array]:
    """The samples that make one steady climb, and their heights above sea level."""
    time, height = (
        without_strays(file.time(), file.notes),
        variables.read(file, "alt", "m").astype(float),
    )
    if height.shape != time.shape:
        file.refuse("alt does not give a height for each sample")
    rows = np.flatnonzero(has_time(time) & np.isfinite(height))
    if rows.size < 2:
        file.refuse("it has no time steps" if time.size == 0 else "it has no ascent")
    rows = rows[np.argsort(time[rows], kind="stable")]
    # A single wild height must not pass for the burst, which may be two samples after this.
    top = int(np.argmax(ndimage.median_filter(height[rows], 5, mode="nearest")))
    rows = rows[: top + 3]
    rows = rows[_longest_rise(height[rows])]
    return rows, height[rows]


def _longest_rise(values: Array) -> Array:
    """The indices of the longest strictly rising subsequence, with the first of any repeats.

    A running maximum would lose all that follows one wild value.
    """
    ends: list[float] = []
    last: list[int] = []
    before = {}
    for index, value in enumerate(values.tolist()):
        place = bisect_left(ends, value)
        if ends[place : place + 1] != [value]:
            before[index] = last[place - 1] if place else -1
            ends[place : place + 1], last[place : place + 1] = [value], [index]
    chain = last[-1:]
    while chain and before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1], int)


def _header(file: NetcdfFile) -> Header:
    _, height = _ascent(file)
    north, east = station.degrees(file, "lat"), station.degrees(file, "lon")
    time = without_strays(file.time(), file.notes)
    return Header(
        time=np.sort(time[has_time(time)])[:1],
        instrument="ARM radiosonde",
        site=station.site_name(file),
        latitude=float(north[0]) if north.size else None,
        longitude=float(east[0]) if east.size else None,
        altitude=float(height[0]),
        reach=SONDE_REACH,
        stream=station.stream(file),
    )


def _fields(file: NetcdfFile) -> Fields:
    rows, height = _ascent(file)
    height = height - height[0]
    kelvin = arm_air.temperature(file, "tdry")
    relative = arm_air.relative_humidity(file, kelvin)[rows]
    kelvin, pascal = kelvin[rows], _falling(arm_air.pressure(file, "pres")[rows], height)
    measured = np.isfinite(kelvin) & np.isfinite(pascal)
    if measured.sum() < 2:
        file.refuse("it has no ascent with both temperature and pressure")
    if (top := height[measured][-1]) < FULL_ASCENT:
        file.notes.append(f"it ends at {top / 1000:.1f} km")
    levels = {
        "height": height,
        "temperature": kelvin,
        "pressure": pascal,
        "specific_humidity": arm_air.specific_humidity(kelvin, pascal, relative),
    } | {name: values[rows] for name, values in arm_air.winds(file, file.shape("tdry")).items()}
    return {name: values[None, measured] for name, values in levels.items()}


def _falling(pascal: Array, height: Array) -> Array:
    """Pressure that sticks, bounces or drops out is replaced from the levels either side."""
    known = np.flatnonzero(np.isfinite(pascal))
    sound = known[_longest_rise(-pascal[known])]
    if sound.size == 0:
        return pascal
    return np.exp(np.interp(height, height[sound], np.log(pascal[sound]), np.nan, np.nan))


FORMAT = Format("arm-sonde", "atmosphere", lambda file: file.has("pres", "tdry"), _header, _fields)
