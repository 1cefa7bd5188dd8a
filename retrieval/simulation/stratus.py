"""A turbulent stratus deck, finer than any instrument and unlike the retrieval's assumptions.

Its spectra are gamma, not lognormal; their number and width vary in time and height; its
water is sub-adiabatic and mixed with dry air at the top; and its drizzle falls in streaks.
"""

import datetime as dt
from dataclasses import dataclass

import atmoslib
import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, from_db
from retrieval.physics import drizzle as drops

TIME_STEP = 1.0  # s
HEIGHT_STEP = 5.0  # m
DEPTH = 1800.0  # m above the ground
DRIZZLE_SHAPE = 1.0


@dataclass(frozen=True)
class Scene:
    date: dt.date = dt.date(2024, 6, 1)
    start_hour: float = 9.0
    hours: float = 2.0
    seed: int = 0
    drizzle: bool = False
    clear_minutes: float = 0.0  # before the cloud arrives
    number: float = 110.0  # cm-3, typical
    altitude: float = 30.0  # m
    surface_temperature: float = 290.0  # K
    adiabaticity: float = 0.8  # typical, just above the base
    snow: bool = False  # falls through the deck from far above, and melts where it is warm


@dataclass(frozen=True)
class Truth:
    """Fields are (time, height), and zero where there is none of the thing."""

    scene: Scene
    seconds: Array
    height: Array  # m above sea level
    base: Array
    top: Array
    lwc: Array  # g m-3, of cloud droplets
    number: Array  # cm-3
    effective_radius: Array  # um
    reflectivity: Array  # mm6 m-3, of cloud droplets
    drizzle_lwc: Array  # g m-3
    drizzle_diameter: Array  # mm, median volume
    air_motion: Array  # m s-1

    @property
    def lwp(self) -> Array:
        return self.lwc.sum(axis=1) * HEIGHT_STEP


def air(scene: Scene, height: Array) -> tuple[Array, Array, Array]:
    """Temperature (K), pressure (Pa) and relative humidity of a moist layer under dry air."""
    rise = height - scene.altitude
    temperature = scene.surface_temperature - 0.007 * rise + 5 * np.clip((rise - 1650) / 200, 0, 1)
    humidity = np.interp(rise, [0, 700, 1600, 1900], [0.75, 0.92, 0.85, 0.3])
    return np.maximum(temperature, 215), 101_600 * np.exp(-height / 8200), humidity


def wander(random: np.random.Generator, shape: tuple[int, ...], *scales: float) -> Array:
    """Smooth noise of unit variance, with a scale in samples along each axis."""
    coarse = [max(1, int(scale / 2)) for scale in scales]
    sizes = [size // step + 12 for size, step in zip(shape, coarse, strict=True)]
    sigma = [scale / step for scale, step in zip(scales, coarse, strict=True)]
    noise = ndimage.gaussian_filter(random.standard_normal(sizes), sigma, mode="wrap")
    noise *= np.sqrt(np.prod([2 * np.sqrt(np.pi) * width for width in sigma]))
    noise = ndimage.zoom(noise.astype(np.float32), coarse, order=1)
    return noise[tuple(slice(size) for size in shape)]


def make_stratus(scene: Scene) -> Truth:
    random = np.random.default_rng(scene.seed)
    seconds = scene.start_hour * 3600 + np.arange(TIME_STEP / 2, scene.hours * 3600, TIME_STEP)
    height = scene.altitude + np.arange(HEIGHT_STEP / 2, DEPTH, HEIGHT_STEP, dtype=np.float32)

    def series(scale: float) -> Array:
        return wander(random, seconds.shape, scale / TIME_STEP)[:, None]

    def field(seconds_scale: float, metres: float) -> Array:
        shape = seconds.size, height.size
        return wander(random, shape, seconds_scale / TIME_STEP, metres / HEIGHT_STEP)

    thickness = 425 + 275 * np.tanh(0.9 * series(500) + 0.2 * series(50))
    top = scene.altitude + 1200 + 70 * np.tanh(series(1200)) + 12 * series(25)
    base = top - thickness
    arrived = (seconds - seconds[0])[:, None] >= scene.clear_minutes * 60
    rise, under_top = height - base, top - height
    cloudy = (rise > 0) & (under_top > 0) & arrived

    temperature, pressure, _ = air(scene, base)
    gradient = 1000 * atmoslib.adiabatic_lwc_gradient(temperature, pressure)
    adiabaticity = (scene.adiabaticity + 0.15 * scene.adiabaticity * np.tanh(series(400))) * (
        1 - 0.15 * rise / 700
    )
    mixing_depth = 45 * np.exp(0.35 * series(120))
    undiluted = 1 - 0.85 * np.exp(-np.maximum(under_top, 0) / mixing_depth)
    eddies = field(12, 50)
    lwc = np.where(cloudy, gradient * rise * adiabaticity * undiluted * np.exp(0.12 * eddies), 0)

    number = scene.number * np.exp(0.2 * series(900) + 0.08 * field(20, 60) + 0.04 * eddies)
    activated = 1 - 0.6 * np.exp(-np.maximum(rise, 0) / 20)
    number = np.where(cloudy, number * undiluted**0.6 * activated, 0)
    # n(r) ~ r^(order - 1) exp(-r/scale): narrowing upward, and broadened by mixing.
    order = 8 * np.exp(0.18 * series(700) + 0.08 * field(30, 80)) * undiluted**0.25
    order = order * (0.85 + 0.3 * np.clip(rise / thickness, 0, 1))
    mean_cube = lwc / (4 / 3 * np.pi * 1e-6 * np.maximum(number, 1e-9))  # um3
    scale = np.cbrt(mean_cube / (order * (order + 1) * (order + 2)))
    mean_sixth = mean_cube * scale**3 * (order + 3) * (order + 4) * (order + 5)

    strength = 0.9 * series(350) + 0.35 * series(40) + (thickness - 425) / 300
    streaks = field(15, 150)
    drizzle_lwc, diameter = _drizzle(strength, streaks, rise / thickness, rise)
    return Truth(
        scene=scene,
        seconds=seconds,
        height=height.astype(float),
        base=np.where(arrived, base, np.nan)[:, 0],
        top=np.where(arrived, top, np.nan)[:, 0],
        lwc=lwc.astype(np.float32),
        number=number.astype(np.float32),
        effective_radius=(scale * (order + 2)).astype(np.float32),
        reflectivity=(64e-12 * number * mean_sixth).astype(np.float32),
        drizzle_lwc=(drizzle_lwc * arrived * scene.drizzle).astype(np.float32),
        drizzle_diameter=diameter.astype(np.float32),
        air_motion=0.3 * field(20, 200) + 0.12 * eddies,
    )


def _drizzle(strength: Array, streaks: Array, place: Array, rise: Array) -> tuple[Array, Array]:
    """Drops that grow from the top (place 1) to the base (place 0), then evaporate."""
    at_base = -9 + 16 * np.tanh(0.7 * strength)  # dBZ
    grown = np.clip(1 - place, 0, 1)
    evaporated = (np.maximum(-rise, 0) / (330 * 10 ** (at_base / 45))) ** 1.5
    dbz = np.minimum(at_base + 1.5 * streaks - 12 * evaporated, 8)
    reflectivity = from_db(np.maximum(dbz, -100)) * np.sin(np.pi / 2 * grown) ** 3
    diameter = 0.24 * 10 ** (at_base / 60) * (0.4 + 0.6 * grown) * np.exp(0.06 * streaks)
    bulk = drops.bulk_properties(35.0, 283.0, DRIZZLE_SHAPE)
    per_gram = np.exp(np.interp(diameter, bulk.median_diameter, np.log(bulk.rayleigh)))
    return reflectivity / per_gram, diameter
