"""Temperature, pressure and humidity on the grid's heights, measured or assumed."""

import datetime as dt

import atmoslib
import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import seconds_of_day
from retrieval.physics import adiabatic
from retrieval.physics import standard_atmosphere as standard
from retrieval.physics.water import FREEZING
from retrieval.prepare.merge import Segments
from retrieval.prepare.weights import Axes
from retrieval.site import Site

SOUNDINGS = ("sounding", "height")


def soundings(segments: Segments, axes: Axes) -> xr.Dataset | None:
    """Each usable profile on the grid's heights, at its own time. None if there is none."""
    profiles = {}
    for segment in segments:
        height = segment["height"].values + axes.altitude_of(segment)
        state = [segment[name].values for name in ("temperature", "pressure", "specific_humidity")]
        for index, second in enumerate(seconds_of_day(segment["time"].values, axes.date)):
            levels = np.array([height[index], *(values[index] for values in state)], float)
            levels = levels[:, np.isfinite(levels).all(axis=0) & (levels[1:3] > 0).all(axis=0)]
            if levels.shape[1] >= 2:
                profiles[second] = _on_heights(levels[:, np.argsort(levels[0])], axes.heights)
    return _dataset(profiles) if profiles else None


def standard_sounding(site: Site, axes: Axes, latitude: float | None, date: dt.date) -> xr.Dataset:
    temperature, pressure, vapour_path = surface_values(site, axes.ground, latitude, date.month)
    rise = axes.heights - axes.ground
    kelvin, pascal = standard.above(rise, temperature, pressure)
    vapour = np.minimum(standard.vapour_pressure(rise, kelvin, vapour_path), saturated(kelvin))
    return _dataset({0.0: (kelvin, pascal, vapour)})


def surface_values(
    site: Site, altitude: float, latitude: float | None, month: int
) -> tuple[float, float, float]:
    """Temperature (K), pressure (Pa) and vapour path: the site file's, or typical ones."""
    at_sea = standard.sea_level_temperature(latitude, month)
    temperature, pressure = map(
        float, standard.above(altitude, at_sea, standard.SEA_LEVEL_PRESSURE)
    )
    given = site.atmosphere
    if given.surface_temperature is not None:
        temperature = given.surface_temperature + FREEZING
    if given.surface_pressure is not None:
        pressure = given.surface_pressure * 100
    return temperature, pressure, given.vapour_path or standard.typical_vapour_path(temperature)


def saturated(temperature: Array) -> Array:
    """Vapour pressure (Pa) over liquid water."""
    return np.asarray(atmoslib.saturation_vapor_pressure(temperature))


def through_the_day(day: xr.Dataset, values: Array) -> Array:
    """Values for each sounding, interpolated to each profile; held before and after."""
    known = day["sounding"].values
    place = np.interp(
        seconds_of_day(day["time"].values, day.attrs["date"]), known, np.arange(known.size)
    )
    before = np.floor(place).astype(int)
    after, share = np.minimum(before + 1, known.size - 1), (place - before).astype(np.float32)
    values = np.asarray(values, np.float32)
    return values[before] + (values[after] - values[before]) * share[:, None]


def typical_water_gradient(day: xr.Dataset) -> Array:
    """How fast a layer cloud's water grows with height in each cell, g m-3 per m."""
    state = day["sounding_temperature"].values, day["sounding_pressure"].values
    return through_the_day(day, adiabatic.TYPICAL_FRACTION * adiabatic.water_gradient(*state))


def _on_heights(levels: Array, heights: Array) -> tuple[Array, Array, Array]:
    """Interpolate, and carry on beyond either end at the standard lapse rate."""
    height, temperature, pressure, humidity = levels
    beyond = heights - np.clip(heights, height[0], height[-1])
    kelvin, pascal = standard.above(
        beyond,
        np.interp(heights, height, temperature),
        np.exp(np.interp(heights, height, np.log(pressure))),
    )
    moisture = np.interp(heights, height, np.maximum(humidity, 0))
    moisture *= np.exp(-np.maximum(beyond, 0) / standard.VAPOUR_SCALE_HEIGHT)
    return kelvin, pascal, np.asarray(atmoslib.vapor_pressure(pascal, moisture))


def _dataset(profiles: dict[float, tuple[Array, Array, Array]]) -> xr.Dataset:
    seconds = sorted(profiles)
    names = ("sounding_temperature", "sounding_pressure", "sounding_vapour_pressure")
    return xr.Dataset(
        {
            name: (SOUNDINGS, np.array([profiles[second][index] for second in seconds]))
            for index, name in enumerate(names)
        },
        coords={"sounding": seconds},
    )
