"""Temperature, pressure and humidity on the grid's heights, measured or assumed."""

from collections.abc import Iterator, Mapping, Sequence

import atmoslib
import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import seconds_of_day
from retrieval.decoding.standard import SONDE_REACH
from retrieval.observations.merge import Segments
from retrieval.observations.weights import Axes
from retrieval.physics import adiabatic
from retrieval.physics import standard_atmosphere as standard
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site

SOUNDINGS = ("sounding", "height")
STATE = ("temperature", "pressure", "specific_humidity")
FARTHEST = SONDE_REACH * 3600  # s before or after the day, for a profile to bear on it
JOIN_DEPTH = 1000.0  # m
USUAL_HUMIDITY = 0.6  # relative

State = tuple[Array, ...]  # temperature, pressure and vapour pressure


def soundings(segments: Segments, axes: Axes) -> xr.Dataset | None:
    """Each usable profile on the grid's heights, at its own time. None if there is none."""
    profiles: dict[float, State] = {}
    tops = {}
    for second, levels in _profiles(segments, axes, STATE):
        levels = levels[:, np.isfinite(levels[:3]).all(axis=0) & (levels[1:3] > 0).all(axis=0)]
        if levels.shape[1] >= 2:
            profiles[second], tops[second] = _on_heights(levels, axes.heights), levels[0, -1]
    return _dataset(_completed(profiles, tops, axes.heights)) if profiles else None


def winds(segments: Segments, axes: Axes, second: float) -> Array:
    """Eastward and northward wind on the grid's heights; missing where none was measured."""
    return np.asarray(winds_at(segments, axes, np.array([second]))[0])


def winds_at(segments: Segments, axes: Axes, seconds: Array) -> Array:
    """The same at each of several times."""
    known = {}
    for when, levels in _profiles(segments, axes, ("eastward_wind", "northward_wind")):
        height, *parts = levels[:, np.isfinite(levels).all(axis=0)]
        if height.size >= 2:
            known[when] = [np.interp(axes.heights, height, part, right=np.nan) for part in parts]
    if not known:
        return np.full((seconds.size, 2, axes.heights.size), np.nan)
    return np.array([_between(known, second) for second in seconds])


def _between(profiles: Mapping[float, Sequence[Array]], second: float) -> Array:
    """Linear in time between the two nearest profiles; held before and after."""
    times = sorted(profiles)
    place = float(np.interp(second, times, np.arange(len(times))))
    before, after = (np.array(profiles[times[int(f(place))]]) for f in (np.floor, np.ceil))
    return before + (after - before) * (place % 1)


def _profiles(
    segments: Segments, axes: Axes, names: tuple[str, ...]
) -> Iterator[tuple[float, Array]]:
    """Each one's second of the day, and rows of height and the named values, from the ground up."""
    for segment in (each for each in segments if all(name in each for name in names)):
        fields = [segment["height"].values + axes.altitude_of(segment)]
        fields += [segment[name].values for name in names]
        for index, second in enumerate(seconds_of_day(segment["time"].values, axes.date)):
            if -FARTHEST <= second <= 86_400 + FARTHEST:
                levels = np.array([values[index] for values in fields], float)
                yield second, levels[:, np.argsort(levels[0], kind="stable")]


def _completed(
    profiles: dict[float, State], tops: dict[float, float], heights: Array
) -> dict[float, State]:
    """Above a sonde that burst early, the air is that of the sondes before and after it.

    The step where they join fades over a kilometre.
    """
    completed = dict(profiles)
    for second, top in tops.items():
        others = {when: profiles[when] for when, other in tops.items() if other > top + JOIN_DEPTH}
        if top >= heights[-1] or not others:
            continue
        around, own = _between(others, second), np.array(profiles[second])
        step = (own - around)[:, [min(np.searchsorted(heights, top), heights.size - 1)]]
        joined = around + step * np.clip(1 - (heights - top) / JOIN_DEPTH, 0, 1)
        completed[second] = tuple(np.where(heights > top, np.maximum(joined, 0), own))
    return completed


def standard_sounding(surface: tuple[float, float, float], axes: Axes) -> xr.Dataset:
    temperature, pressure, vapour_path = surface
    rise = axes.heights - axes.ground
    kelvin, pascal = standard.above(rise, temperature, pressure)
    vapour = np.minimum(standard.vapour_pressure(rise, kelvin, vapour_path), saturated(kelvin))
    return _dataset({0.0: (kelvin, pascal, vapour)})


def surface_values(
    site: Site, station: Mapping[str, Array], altitude: float, at_sea: float
) -> tuple[float, float, float]:
    """The day's temperature (K), pressure (Pa) and vapour path: by the station's readings, else
    the site file's, else those of a climate with this temperature at sea level."""
    temperature, pressure = map(
        float, standard.above(altitude, at_sea, standard.SEA_LEVEL_PRESSURE)
    )
    given = site.atmosphere
    if given.surface_temperature is not None:
        temperature = given.surface_temperature + FREEZING
    if given.surface_pressure is not None:
        pressure = given.surface_pressure * 100
    means = {name: float(np.nanmean(v)) for name, v in station.items() if np.isfinite(v).any()}
    temperature = means.get("air_temperature", temperature)
    humidity = means.get("relative_humidity", standard.SURFACE_HUMIDITY)
    vapour_path = given.vapour_path or standard.typical_vapour_path(temperature, humidity)
    return temperature, means.get("air_pressure", pressure), vapour_path


def saturated(temperature: Array) -> Array:
    """Vapour pressure (Pa) over liquid water."""
    return np.asarray(atmoslib.saturation_vapor_pressure(temperature))


def through_the_day(day: xr.Dataset, values: Array, seconds: Array | None = None) -> Array:
    """Values for each sounding, interpolated to each profile; held before and after."""
    known = day["sounding"].values
    if seconds is None:
        seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    place = np.interp(seconds, known, np.arange(known.size))
    before = np.floor(place).astype(int)
    values = np.asarray(values, np.float32)
    field = np.diff(values, axis=0, append=values[-1:])[before]
    field *= (place - before).astype(np.float32)[:, None]
    field += values[before]
    return field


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
    known = np.isfinite(humidity)
    if not known.any():  # a dead sensor: the temperature is still worth having
        return kelvin, pascal, USUAL_HUMIDITY * saturated(kelvin)
    moisture = np.interp(heights, height[known], np.maximum(humidity[known], 0))
    moisture *= np.exp(-np.maximum(heights - height[known][-1], 0) / standard.VAPOUR_SCALE_HEIGHT)
    return kelvin, pascal, np.asarray(atmoslib.vapor_pressure(pascal, moisture))


def _dataset(profiles: dict[float, State]) -> xr.Dataset:
    seconds = sorted(profiles)
    names = ("sounding_temperature", "sounding_pressure", "sounding_vapour_pressure")
    return xr.Dataset(
        {
            name: (SOUNDINGS, np.array([profiles[second][index] for second in seconds]))
            for index, name in enumerate(names)
        },
        coords={"sounding": seconds},
    )
