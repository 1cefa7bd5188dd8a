"""The find-temperature stage: a first guess, corrected by the station and by the radar.

Three departures from the guess are estimated through the day: of the whole air mass, of the
lapse rate, and of the air near the ground. How large each may be depends on what the guess is.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, levels_with
from retrieval.cells import CELLS, seconds_of_day, steps_in
from retrieval.flags import Quality, TemperatureSource, flagged, with_flags
from retrieval.ground import assumptions as assume
from retrieval.ground.scene import melting_layer
from retrieval.ground.scene.tracks import through_time
from retrieval.ground.slow_series import smooth
from retrieval.observations.atmosphere import SOUNDINGS, saturated, through_the_day
from retrieval.physics.standard_atmosphere import climate
from retrieval.physics.water import FREEZING, HALF_MELTED
from retrieval.settings.site import Site
from retrieval.stages import Stage

HOUR = 3600.0  # s
MEMORY = np.array([48, 24, 6]) * HOUR
# K, K km-1 and K. Lapse rates run from 3 to 10 K km-1, and nights and sunshine add a thin layer.
MODEL_SPREAD = np.array([1.2, 0.2, 1.5])
STATION_SPREAD = np.array([2.0, 2.0, 2.5])
SURFACE_LAYER, LAPSE_DEPTH = 300.0, 3000.0  # m
STATION_ERROR, MELTING_ERROR = 0.5, 0.7  # K, of ten minutes
CONTRADICTION = 3.0  # K between a model and the melting layer
RAIN_AIR, RAIN_AIR_ERROR = FREEZING + 3, 3.0  # K, of an hour
FINEST = 1 / 64  # K; more digits would only make the product's file larger


@dataclass(frozen=True)
class Reading:
    """A temperature that is known at one height in some profiles."""

    kelvin: Array  # missing in the others
    level: Array
    error: float  # K
    lasts: float  # s before another reading is independent of it


def find_temperature(day: xr.Dataset, site: Site) -> xr.Dataset:
    guess = through_the_day(day, day["sounding_temperature"].values)
    source, spread = _first_guess(day, site)
    seen = melting_layer.sightings(day, _could_melt(day, guess, source, spread))
    ground = np.zeros(seen.size, int)
    readings = {
        TemperatureSource.WEATHER_STATION: Reading(
            day["station_temperature"].values, ground, STATION_ERROR, 600
        ),
        TemperatureSource.MELTING_LAYER: Reading(
            HALF_MELTED + 0 * seen, _level(day, seen), MELTING_ERROR, 600
        ),
    }
    miss = _miss(readings[TemperatureSource.MELTING_LAYER], guess)
    miss = miss[np.isfinite(miss)]
    worst = float(np.percentile(np.abs(miss), 80)) if miss.size else 0.0
    contradicted = source == TemperatureSource.SOUNDING_OR_MODEL and worst > CONTRADICTION
    if contradicted:
        spread = np.maximum(spread, [worst, STATION_SPREAD[1] / 2, 0])
    if source == TemperatureSource.CLIMATE and not miss.size:
        readings[TemperatureSource.RAIN_SPEED] = _rain_is_warm(day, guess)
    readings = {name: each for name, each in readings.items() if np.isfinite(each.kelvin).any()}
    shapes = _shapes(day)
    departures, covariance = _departures(day, guess, shapes, spread, list(readings.values()))
    pairs = (shapes[:, None] * shapes).reshape(-1, shapes.shape[1])
    variance = covariance.reshape(seen.size, -1).astype(np.float32) @ pairs
    height, height_error = melting_layer.carried(day, seen)
    day = _with_warmer_soundings(day, departures, shapes) if readings else day
    day = day.assign(
        temperature=(CELLS, guess + _rounded(departures.astype(np.float32) @ shapes)),
        temperature_error=(CELLS, _rounded(np.sqrt(variance))),
        pressure=(CELLS, np.round(through_the_day(day, day["sounding_pressure"].values), -1)),
        temperature_source=("time", np.full(seen.size, sum({source, *readings}), np.int32)),
        melting_seen=("time", seen),
        melting_track=("time", height),
        melting_track_error=("time", height_error),
    )
    return with_flags(day, {Quality.MODEL_CONTRADICTED: contradicted})


def _first_guess(day: xr.Dataset, site: Site) -> tuple[TemperatureSource, Array]:
    """What it is, and how far the three departures may go."""
    if not flagged(day, Quality.STANDARD_ATMOSPHERE).any():
        return TemperatureSource.SOUNDING_OR_MODEL, MODEL_SPREAD
    if np.isfinite(day["station_temperature"].values).any():
        return TemperatureSource.WEATHER_STATION, STATION_SPREAD
    if site.atmosphere.surface_temperature is not None:
        return TemperatureSource.SITE_FILE, STATION_SPREAD
    _, spread = climate(day.attrs["latitude"], dt.date.fromisoformat(day.attrs["date"]))
    return TemperatureSource.CLIMATE, np.array([spread, STATION_SPREAD[1] / 2, STATION_SPREAD[2]])


def _shapes(day: xr.Dataset) -> Array:
    """Of the three departures, against height."""
    rise = np.maximum(day["height"].values - day.attrs["altitude"], 0)
    shapes = [1 + 0 * rise, np.minimum(rise, LAPSE_DEPTH) / 1000, np.exp(-rise / SURFACE_LAYER)]
    return np.array(shapes, np.float32)


def _could_melt(day: xr.Dataset, guess: Array, source: TemperatureSource, spread: Array) -> Array:
    """The heights that may be near freezing, which keeps tropical drizzle from passing for it.

    A model may be as wrong as the climate is, or it could never be contradicted.
    """
    error = np.sqrt(spread**2 @ _shapes(day) ** 2)
    if source == TemperatureSource.SOUNDING_OR_MODEL:
        error = np.maximum(error, 5.0)
    coldest, warmest = guess.min(axis=0) - 3 * error, guess.max(axis=0) + 3 * error
    return (coldest < HALF_MELTED) & (warmest > HALF_MELTED)


def _rain_is_warm(day: xr.Dataset, guess: Array) -> Reading:
    """Echo that falls faster than snow can is liquid, so the air there is not frost."""
    low = slice(levels_with(day["measured"].values > from_db(assume.WEAKEST_RAIN)) + 1)
    strong = day["measured"].values[:, low] > from_db(assume.WEAKEST_RAIN)
    lasts = through_time(day, 1.0 * strong, assume.SPELL) > 0.5
    velocity = np.where(strong, day["trusted_velocity"].values[:, low], np.nan)
    fast = lasts & (through_time(day, velocity, assume.SPELL) < -assume.FASTEST_SNOW)
    # Up from the lowest echo, since a mirror image aloft has any speed.
    depth = np.logical_and.accumulate(fast | ~np.logical_or.accumulate(lasts, 1), axis=1) & fast
    level = np.argmax(np.cumsum(depth, axis=1), axis=1)
    rains = depth.sum(axis=1) * day.attrs["height_step"] >= 200
    rains &= np.abs(guess[np.arange(len(guess)), level] - (RAIN_AIR - 10)) < 10
    # Short showers say as much as long ones.
    spell = min(HOUR, rains.sum() * day.attrs["time_step"])
    return Reading(np.where(rains, RAIN_AIR, np.nan), level, RAIN_AIR_ERROR, spell)


def _level(day: xr.Dataset, height: Array) -> Array:
    return np.searchsorted(day["height"].values, np.nan_to_num(height, nan=-np.inf))


def _miss(reading: Reading, guess: Array) -> Array:
    return reading.kelvin - guess[np.arange(len(guess)), reading.level]


def _departures(
    day: xr.Dataset, guess: Array, shapes: Array, spread: Array, readings: list[Reading]
) -> tuple[Array, Array]:
    """Their means (time, 3) and covariances."""
    information, evidence = np.zeros((len(guess), 3, 3)), np.zeros((len(guess), 3))
    for reading in readings:
        miss, seen = _miss(reading, guess), shapes.T[reading.level]
        weight = np.isfinite(miss) / (reading.error**2 * steps_in(day, reading.lasts))
        information += weight[:, None, None] * seen[:, :, None] * seen[:, None]
        evidence += (weight * np.nan_to_num(miss))[:, None] * seen
    seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    mean, covariance = smooth(seconds, information, evidence, spread, MEMORY)
    return mean, covariance()


def _with_warmer_soundings(day: xr.Dataset, departures: Array, shapes: Array) -> xr.Dataset:
    """Hourly soundings with the departures, at the relative humidity that they had."""
    seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    hours = np.linspace(seconds[0], seconds[-1], int(np.ceil(np.ptp(seconds) / HOUR)) + 1)
    kelvin, pascal, vapour = (
        through_the_day(day, day[f"sounding_{name}"].values, hours).astype(float)
        for name in ("temperature", "pressure", "vapour_pressure")
    )
    warmer = kelvin + departures[np.searchsorted(seconds, hours - 1e-3)] @ shapes
    return day.drop_dims("sounding").assign(
        sounding=hours,
        sounding_temperature=(SOUNDINGS, warmer),
        sounding_pressure=(SOUNDINGS, pascal),
        sounding_vapour_pressure=(SOUNDINGS, vapour * saturated(warmer) / saturated(kelvin)),
    )


def _rounded(kelvin: Array) -> Array:
    return np.round(kelvin / np.float32(FINEST)) * np.float32(FINEST)


STAGE = Stage(
    "find temperature",
    find_temperature,
    takes="measured doppler_velocity trusted_velocity depolarisation station_temperature"
    " sounding_* quality_flags",
    gives="temperature* pressure melting_track melting_seen sounding_* quality_flags",
)
