"""Where the radar sees snow turn into rain: a track through sliding windows."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, from_db, levels_with, ratio, to_db
from retrieval.cells import cell_depth, seconds_of_day, steps_in
from retrieval.ground import assumptions as assume
from retrieval.ground.scene.tracks import over, through_time
from retrieval.ground.slow_series import smooth
from retrieval.physics.standard_atmosphere import LAPSE_RATE
from retrieval.physics.water import HALF_MELTED


class Slabs:
    """A field's means over some minutes, and over depths (m) above and below each cell."""

    def __init__(self, field: Array, day: xr.Dataset, step: int) -> None:
        lasts = through_time(day, 1.0 * np.isfinite(field), assume.SPELL)[::step] > 1 / 3
        self._cell, means = cell_depth(day), through_time(day, field, assume.SPELL)[::step]
        sums = np.cumsum([np.where(lasts, means, 0), lasts], axis=2)
        self._sums = np.insert(sums, 0, 0, axis=2)
        self.rain, self.lower = self._mean(-120, -320), self._mean(-360, -560)
        self.snow, self.higher = self._mean(120, 320), self._mean(360, 560)
        self.within = self._mean(-40, 40)
        self.source = self._mean(assume.ICE_SOURCE - 80, assume.ICE_SOURCE + 80)
        self.jump = self._mean(-40, -120) - self._mean(40, 120)

    def _mean(self, *offsets: float) -> Array:
        """Missing unless echo fills half of it."""
        cells = [int(np.sign(each)) * max(1, round(abs(each) / self._cell)) for each in offsets]
        level = np.arange(self._sums.shape[2] - 1)
        first, last = (np.clip(level + n, 0, level.size) for n in (min(cells), max(cells) + 1))
        total, count = self._sums[..., last] - self._sums[..., first]
        return ratio(total, count * (2 * count > max(cells) - min(cells)))


def steps_to_rain(speed: Slabs) -> Array:
    """From 0 to 1. Snow falls at an even speed, and so does rain; melting joins them within 300 m
    or so. Drizzle speeds up too, but steadily, all the way from the cloud's top."""
    step = speed.rain - speed.snow
    margins = [
        step - assume.LEAST_STEP,
        speed.rain - assume.SLOWEST_RAIN,
        assume.FASTEST_SNOW - speed.snow,
        speed.jump - step / 2,
        step / 3 - np.abs(speed.snow - speed.higher),
        step / 2 - np.nan_to_num(speed.lower - speed.rain),
    ]
    return over(np.min(margins, axis=0), 0, assume.SPEED_SOFTNESS / 2)


def depolarises_like_wet_snow(ldr: Slabs) -> Array:
    """Wet flakes tumble and are far from round, unlike the dry ones above and the drops below."""
    least = np.fmax(np.fmax(ldr.higher, ldr.rain) + assume.WET_SNOW_PEAK, assume.SPHERES)
    return over(ldr.within, least, assume.DB_SOFTNESS / 2)


def sightings(day: xr.Dataset, possible: Array) -> Array:
    """The middle of the melting layer (m) in the profiles that show it; missing elsewhere.

    `possible` is true at the heights that could be near freezing.
    """
    strong = day["measured"].values > from_db(assume.PLAIN_CLOUD)
    top = min(levels_with(strong), levels_with(possible[None])) + int(1000 / cell_depth(day))
    step, possible = steps_in(day, assume.SPELL / 4), possible[:top]
    dbz = Slabs(to_db(day["measured"].values[:, :top]), day, step)
    speed = Slabs(-day["doppler_velocity"].values[:, :top], day, step)
    ldr = Slabs(day["depolarisation"].values[:, :top], day, step)
    wet = depolarises_like_wet_snow(ldr) * ~(speed.rain - speed.snow < assume.LEAST_STEP / 2)
    # Melting keeps the particles' mass. Drops that double their speed by growing gain 18 dB.
    fits = np.fmax(steps_to_rain(speed), wet) * possible
    fits = np.nan_to_num(fits * over(assume.MOST_BRIGHTENING, dbz.rain - dbz.higher, 1))
    plainness = np.fmax(speed.jump / assume.LEAST_STEP, 3 * wet).clip(0, 4)
    fits *= np.nan_to_num(np.fmax(np.isfinite(dbz.source), over(plainness, 2, 0.2)))
    plainness = fits * plainness**2

    # An eddy can mimic a faint step, but not for long, nor against plainer ones in the hours round.
    seconds, cells = step * day.attrs["time_step"], assume.MELTING_DEPTH / cell_depth(day)
    plainness = np.nan_to_num(plainness)
    near = ndimage.maximum_filter1d(plainness, round(2 * cells) | 1, axis=1)
    sigma = assume.MELTING_MEMORY / seconds
    votes = ndimage.gaussian_filter1d(near, sigma, 0, mode="constant")
    votes *= sigma * np.sqrt(2 * np.pi) * seconds
    on_track = votes >= np.maximum(votes.max(axis=1, keepdims=True) / 2, assume.LEAST_MELTING)
    best = np.arange(len(fits)), np.argmax(plainness * on_track, axis=1)
    seen = np.where(on_track[best] & (fits[best] > 0.5), day["height"].values[best[1]], np.nan)
    nearest = np.minimum((np.arange(len(strong)) + step // 2) // step, seen.size - 1)
    return np.where(strong.any(axis=1), seen[nearest], np.nan)


def carried(day: xr.Dataset, seen: Array) -> tuple[Array, Array]:
    """The layer through the day, and its error, which grows with the time to the next shower."""
    known = np.isfinite(seen)
    if not known.any():
        return seen, seen
    spread, error = np.array([2000.0]), assume.SIGHTING_ERROR
    weight = known / (error**2 * steps_in(day, assume.SPELL))
    mean, covariance = smooth(
        seconds_of_day(day["time"].values, day.attrs["date"]),
        weight[:, None, None],
        (weight * np.nan_to_num(seen - seen[known].mean()))[:, None],
        spread,
        2 * 3600 * (spread / assume.WANDER) ** 2,
    )
    return mean[:, 0] + seen[known].mean(), np.sqrt(covariance()[:, 0, 0] + error**2 / 2)


def melting_level(day: xr.Dataset) -> tuple[Array, Array]:
    """Where ice would melt, and the error: by the temperature, and by the radar's track."""
    kelvin, height = day["temperature"].values, day["height"].values
    warm = kelvin > HALF_MELTED
    at = np.arange(len(warm)), (height.size - 1 - warm[:, ::-1].argmax(axis=1)) * warm.any(axis=1)
    level = height[at[1]] + (kelvin[at] - HALF_MELTED) / LAPSE_RATE
    error = day["temperature_error"].values[at] / LAPSE_RATE
    track, doubt = (day[f"melting_track{end}"].values for end in ("", "_error"))
    trust = np.nan_to_num(error**4 / (error**4 + doubt**4))  # the temperature has heard it already
    return level + trust * np.nan_to_num(track - level), np.fmin(error, doubt)
