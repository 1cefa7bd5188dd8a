"""A MODIS overpass of a simulated stratus deck.

The deck is what drifted over the site, spread sideways. Its reflectances come from the
retrieval's own tables, so this shows the chain at work and says nothing of its accuracy.
"""

import datetime as dt
from pathlib import Path

import numpy as np

from retrieval.arrays import Array, ratio
from retrieval.instruments.satellite.standard import REFLECTANCES
from retrieval.physics import planck
from retrieval.physics.earth import EARTH_RADIUS
from retrieval.physics.modis_atmosphere import THERMAL, air_mass, gas_depths
from retrieval.satellite.retrieve.bands import shipped_tables
from retrieval.satellite.retrieve.forward import reflectances
from retrieval.satellite.retrieve.lookup import DEPTHS, RADII, read_tables
from retrieval.satellite.retrieve.pixels import SEA
from retrieval.satellite.validate import EXTINCTION
from retrieval.simulation.files import LATITUDE, LONGITUDE
from retrieval.simulation.modis_file import write_granule
from retrieval.simulation.stratus import HEIGHT_STEP, Truth, air, wander

WIND = 6.0  # m s-1
PIXEL = 1000.0  # m
NOISE, VAPOUR = 0.005, 10.0
SOLAR_ZENITH, SOLAR_AZIMUTH = 48.0, 95.0


def write_overpass(truth: Truth, folder: Path, shape: tuple[int, int] = (120, 120)) -> Path:
    """Terra passes in the middle of the scene's hours, with the site in the middle pixel."""
    random, middle = np.random.default_rng([truth.scene.seed, 7]), truth.seconds.mean()
    north, east = np.meshgrid(*((np.arange(n) - n // 2) * PIXEL for n in shape), indexing="ij")
    # The deck is mirrored beyond the stretch that the site saw.
    reach = np.ptp(truth.seconds[truth.lwp > 0]) / 4
    far = 1 - np.exp(-((north / 10_000) ** 2))
    passing = (east + 9000 * far * wander(random, shape, 7, 7)) / WIND
    passing = middle + np.abs((passing - reach) % (4 * reach) - 2 * reach) - reach
    depth, top, base = (np.interp(passing, truth.seconds, each) for each in _linear_clouds(truth))
    thinning = far * wander(random, shape, 9, 9)
    depth = depth * np.exp(0.3 * thinning) * np.clip(2.5 + 1.5 * thinning, 0, 1)
    view = np.abs(np.linspace(-0.5, 0.5, shape[1]) * min(shape[1] / 13, 110) + 14) + 0 * north
    fields = {
        "latitude": LATITUDE + np.degrees(north / EARTH_RADIUS) * min(1, 1500 / shape[0]),
        "longitude": LONGITUDE + np.degrees(east / EARTH_RADIUS) / np.cos(np.radians(LATITUDE)),
        "solar_zenith": np.full(shape, SOLAR_ZENITH),
        "solar_azimuth": np.full(shape, SOLAR_AZIMUTH),
        "view_zenith": view,
        "view_azimuth": np.full(shape, 280.0),
    }
    temperature = float(air(truth.scene, np.nanmean(truth.top, keepdims=True))[0][0])
    fields |= _measured(np.stack([depth, top, base], -1), fields, temperature, random)
    start = dt.datetime.combine(truth.scene.date, dt.time()) + dt.timedelta(seconds=round(middle))
    path = folder / f"{truth.scene.date:%Y%m%d}_simulated_modis.hdf"
    write_granule(path, "terra", start, fields)
    return path


def _linear_clouds(truth: Truth) -> Array:
    """Optical depth, and the ends of the straight line that best fits radius against it."""
    radius = truth.effective_radius[:, ::-1]
    depths = ratio(0.75 * EXTINCTION * HEIGHT_STEP * truth.lwc[:, ::-1], radius, 0)
    total = depths.sum(axis=1, keepdims=True)
    share = ratio(depths, total, 0)
    place = np.cumsum(share, axis=1) - share / 2 - 0.5
    mean, slope = (share * radius).sum(axis=1), 12 * (share * radius * place).sum(axis=1)
    clouds = np.array([total[:, 0], mean - slope / 2, mean + slope / 2])
    window = np.ones(round(PIXEL / WIND))
    return np.array([np.convolve(each, window / window.size, "same") for each in clouds])


def _measured(
    clouds: Array, fields: dict[str, Array], temperature: float, random: np.random.Generator
) -> dict[str, Array]:
    shape, bands = clouds.shape[:2], THERMAL["terra"]
    sun, view = fields["solar_zenith"], fields["view_zenith"]
    azimuth = 180 - np.abs((fields["view_azimuth"] - fields["solar_azimuth"] + 180) % 360 - 180)
    geometry = np.stack([sun, np.minimum(view, 60), azimuth], -1).reshape(-1, 3)
    black, white = (
        planck.radiance(bands.band_20, temperature),
        bands.sunlight / np.pi / air_mass(sun),
    )
    down, up = (np.exp(-gas_depths(VAPOUR) * air_mass(angle)[..., None]) for angle in (sun, view))
    inside = np.clip(clouds, [DEPTHS[0], RADII[0], RADII[0]], [DEPTHS[1], RADII[1], RADII[1]])
    lookup = read_tables(shipped_tables("terra")).lookup
    emission = (black / white / down[..., -1]).ravel()
    albedo = np.tile(SEA, (len(geometry), 1))
    cloudy = reflectances(lookup, geometry, albedo, inside.reshape(-1, 3), emission)
    # Thinner cloud than the tables hold is drawn as broken cloud.
    cover = np.minimum(clouds[..., :1] / DEPTHS[0], 1)
    clear = SEA + np.outer(emission, [0, 0, 0, 0, 1]).reshape(*shape, -1)
    seen = (cover * cloudy.reshape(*shape, -1) + (1 - cover) * clear) * down * up
    seen *= 1 + NOISE * random.standard_normal(seen.shape)
    measured = dict(zip(REFLECTANCES, np.moveaxis(seen, -1, 0), strict=True))
    measured["radiance_375"] = measured.pop("r375") * white + (1 - up[..., -1]) * black
    return measured | {"radiance_11": np.full(shape, planck.radiance(bands.band_31, temperature))}
