"""Where the radar sees snow turn into rain."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, block_means, ratio, to_db
from retrieval.cells import cell_depth, seconds_of_day, steps_in
from retrieval.ground.slow_series import smooth

SPELL = 240.0  # s, over which eddies average out
SNOW_SPEEDS = (0.3, 2.3)  # m s-1, from small crystals to rimed flakes
SLOWEST_RAIN = 1.6  # m s-1; slower drops cannot be told from snow in a downdraught
LEAST_STEP = 0.8  # m s-1, from snow to rain
PLAIN_STEP = 1.5  # m s-1 within 160 m, which nothing but melting makes
MOST_BRIGHTENING = 15.0  # dB from snow to its rain; water's |K|^2 gives 7, and growth the rest
WEAKEST_SNOW = -25.0  # dBZ
WET_SNOW, WET_SNOW_PEAK = -21.0, 4.0  # dB of depolarisation, and over the snow's and the rain's
SIGHTING_ERROR = 80.0  # m
SAME_LAYER, FRONT = 250.0, 300.0  # m between sightings that agree, and more for each hour apart
WANDER = 150.0  # m in an hour, growing as the root of time


class Slabs:
    """A field's means over depths (m) above and below each cell, in each spell."""

    def __init__(self, field: Array, day: xr.Dataset) -> None:
        self.depth, means = cell_depth(day), block_means(field, steps_in(day, SPELL))
        self._sums = [
            np.pad(np.cumsum(part, axis=1), ((0, 0), (1, 0)))
            for part in (np.nan_to_num(means), np.isfinite(means).astype(np.float32))
        ]
        self.rain, self.lower = self._mean(-120, -320), self._mean(-360, -560)
        self.snow, self.higher = self._mean(120, 320), self._mean(360, 560)
        self.just_below, self.just_above = self._mean(-40, -120), self._mean(40, 120)
        self.source = self._mean(760, 920)
        self.within = self._mean(-40, 40)

    def _mean(self, *offsets: float) -> Array:
        """Missing unless echo fills half of it."""
        cells = [np.sign(each) * max(1, round(abs(each) / self.depth)) for each in offsets]
        level = np.arange(self._sums[0].shape[1] - 1)
        first, last = (np.clip(level + n, 0, level.size) for n in (min(cells), max(cells) + 1))
        total, count = (part[:, last] - part[:, first] for part in self._sums)
        return ratio(total, count * (2 * count > max(cells) - min(cells)))


def steps_to_rain(speed: Slabs) -> Array:
    """Snow falls at an even speed, and so does rain; melting joins them within 300 m or so.

    Warm drizzle speeds up too, but steadily, all the way from the cloud's top.
    """
    step = speed.rain - speed.snow
    is_snow = (speed.snow > SNOW_SPEEDS[0]) & (speed.snow < SNOW_SPEEDS[1])
    is_snow &= (speed.higher > SNOW_SPEEDS[0]) & (np.abs(speed.snow - speed.higher) < 0.3 * step)
    is_rain = (speed.rain > SLOWEST_RAIN) & ~(speed.lower - speed.rain > 0.5 * step)
    is_sharp = speed.just_below - speed.just_above > 0.45 * step
    return (step > LEAST_STEP) & is_snow & is_rain & is_sharp


def has_snow_above(dbz: Slabs) -> Array:
    """Melting keeps the particles' mass. Drops that double their speed by growing gain 18 dB."""
    return (dbz.snow > WEAKEST_SNOW) & (dbz.rain - dbz.higher < MOST_BRIGHTENING)


def has_ice_source(dbz: Slabs) -> Array:
    """Ice seldom forms above -5 C, which is some 800 m over the melting layer."""
    return np.isfinite(dbz.source)


def depolarises_like_wet_snow(ldr: Slabs) -> Array:
    """Wet flakes tumble and are far from round, unlike the dry ones above and the drops below."""
    around = np.nan_to_num(np.fmax(ldr.higher, ldr.rain), nan=-30)
    return (ldr.within > WET_SNOW) & (ldr.within > around + WET_SNOW_PEAK)


def sightings(day: xr.Dataset, possible: Array) -> Array:
    """The middle of the melting layer (m) in the profiles that show it; missing elsewhere.

    `possible` is true at the heights that could be near freezing.
    """
    dbz = Slabs(to_db(day["measured"].values), day)
    speed, ldr = (
        Slabs(-day["doppler_velocity"].values, day),
        Slabs(day["depolarisation"].values, day),
    )
    step, wet = speed.rain - speed.snow, depolarises_like_wet_snow(ldr)
    fits = (
        (steps_to_rain(speed) | (wet & ~(step < LEAST_STEP / 2))) & has_snow_above(dbz) & possible
    )
    sharpness = speed.just_below - speed.just_above
    is_plain = wet | (sharpness > PLAIN_STEP)
    fits &= is_plain | has_ice_source(dbz)
    sharpness = np.where(np.isfinite(sharpness), sharpness, ldr.within / 100)
    best = np.arange(len(fits)), np.argmax(np.where(fits, sharpness, -np.inf), axis=1)
    height = np.where(fits[best], day["height"].values[best[1]], np.nan)
    size = steps_in(day, SPELL)
    weight = np.maximum(sharpness[best], PLAIN_STEP * wet[best]) ** 2
    hours = np.arange(height.size) * size * day.attrs["time_step"] / 3600
    confirmed = _confirmed(height, hours, weight, is_plain[best])
    each = np.repeat(np.where(confirmed, height, np.nan), size)[: day.sizes["time"]]
    return np.where(np.isfinite(day["measured"].values).any(axis=1), each, np.nan)


def _confirmed(height: Array, hours: Array, weight: Array, is_plain: Array) -> Array:
    """An eddy or a slanting shaft of drizzle can mimic a faint step, but not thrice at one
    height, and not against sharper steps in the hours around it."""
    seen = np.flatnonzero(np.isfinite(height))
    wait, apart = (np.abs(values[seen] - values[seen, None]) for values in (hours, height))
    votes = weight[seen] * np.exp(-wait)
    agree = apart <= SAME_LAYER + FRONT * wait
    repeated = ((apart <= SAME_LAYER) & (wait <= 0.5)).sum(axis=1) >= 3
    confirmed = np.zeros(height.size, bool)
    confirmed[seen] = (2 * (votes * agree).sum(axis=1) > votes.sum(axis=1)) & (
        is_plain[seen] | repeated
    )
    return confirmed


def carried(day: xr.Dataset, seen: Array) -> tuple[Array, Array]:
    """The layer through the day, and its error, which grows with the time to the next shower."""
    known = np.isfinite(seen)
    if not known.any():
        return seen, seen
    spread = np.array([2000.0])
    weight = known / (SIGHTING_ERROR**2 * steps_in(day, SPELL))
    mean, covariance = smooth(
        seconds_of_day(day["time"].values, day.attrs["date"]),
        weight[:, None, None],
        (weight * np.nan_to_num(seen - seen[known].mean()))[:, None],
        spread,
        2 * 3600 * (spread / WANDER) ** 2,
    )
    return mean[:, 0] + seen[known].mean(), np.sqrt(covariance()[:, 0, 0] + SIGHTING_ERROR**2 / 2)
