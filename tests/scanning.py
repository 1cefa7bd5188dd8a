"""Range-height scans of a planted cloud, by the radar of Colón-Díaz et al.

Each ray is summed over fine angles and ranges, with none of the product's code.
"""

from dataclasses import dataclass, field

import atmoslib
import netCDF4
import numpy as np
from scipy import ndimage, special

from tests import planting as plant

RATE, PULSE, STEP = 1.13, 500e-9, 5.0  # degrees a second; s; m
BEAMS = {33.0: 0.18, 95.0: 0.06}
FINE = np.arange(STEP / 2, 5200, STEP)


@dataclass
class Deck:
    """Water that grows with height, in rolls 800 m apart, with an exponential spectrum."""

    base: float = 900.0
    top: float = 1500.0
    intercept: float = 5.79e11  # mm-1 m-3
    speckle: float = 0.0  # dB of reflectivity in streaks half a degree apart, which hold no water
    air: plant.Air = field(default_factory=plant.Air)

    def lwc(self, across, height):
        rolls = 1 + 0.3 * np.sin(across * 2 * np.pi / 800)
        inside = (height > self.base) & (height < self.top)
        return inside * (0.1 + 0.001 * (height - self.base)) * rolls

    def diameter(self, lwc):
        """D0 in um, from LWC = pi rho N0 (D0/3.67)^4."""
        return 3670 * (lwc / (np.pi * 1e-3 * self.intercept)) ** 0.25

    def power(self, angles, frequency):
        """Attenuated reflectivity along pencil beams: (angle, fine range)."""
        across, height = (np.outer(f(np.radians(angles)), FINE) for f in (np.cos, np.sin))
        lwc, levels = self.lwc(across, height), np.arange(0.0, 5300, 10)
        kelvin, pressure, vapour = self.air.at(levels)
        vapour = np.where(self.lwc(0, levels) > 0, plant.saturated(kelvin), vapour)
        gas = atmoslib.gas_specific_attenuation(
            kelvin[None], pressure[None], vapour[None], frequency
        )
        kappa = atmoslib.liquid_water_specific_attenuation(kelvin, frequency)
        gas, kappa, kelvin = (np.interp(height, levels, each) for each in (gas[0], kappa, kelvin))
        z = 720 * self.intercept * (self.diameter(lwc) / 3670) ** 7
        z *= plant.k_squared(kelvin, frequency) / plant.k_squared(273.15, frequency)
        z *= 10 ** (self.speckle / 10 * np.sin(angles * 2 * np.pi / 0.5)[:, None])
        return z * 10 ** (-0.2 * np.cumsum(gas + kappa * lwc, axis=1) * STEP / 1000)


def write_scan(
    path,
    deck,
    frequency,
    spacing=0.18,
    span=(20, 160),
    gate=75.0,
    start=3600.0,
    noise=0.3,
    offset=0.0,
    azimuth=220.0,
    mode="rhi",
    seed=0,
    hiss=False,
):
    """One sweep. spacing: degrees turned in each ray's dwell."""
    fine = 0.02
    angles = np.arange(span[0] - 1, span[1] + 1, fine)
    power = deck.power(angles, frequency)
    power = ndimage.gaussian_filter1d(power, BEAMS[frequency] / (4 * np.sqrt(np.log(2))) / fine, 0)
    elevation = np.arange(span[0] + spacing / 2, span[1], spacing)
    dwell = np.clip((spacing / 2 - np.abs(angles - elevation[:, None])) / fine + 0.5, 0, 1)
    gates, pulse = np.arange(2 * gate, 5000, gate), PULSE * gate / 75
    delay = 2 * (FINE - gates[:, None]) / 2.998e8 / pulse
    a = np.pi / (2 * np.sqrt(np.log(2)))
    weighting = (special.erf(a * (delay + 0.5)) - special.erf(a * (delay - 0.5))) ** 2
    power = dwell / dwell.sum(1)[:, None] @ power @ (weighting / weighting.sum(1)[:, None]).T
    dbz = 10 * np.log10(np.where(power > 1e-5 * (gates / 1000) ** 2 / 10, power, np.nan)) + offset
    dbz += noise * np.random.default_rng([seed, int(frequency)]).standard_normal(dbz.shape)
    if hiss:  # the receiver's noise, left in as ARM leaves it
        floor = (
            -48
            + 20 * np.log10(gates / 1000)
            + np.random.default_rng(seed).normal(0, 1.5, dbz.shape)
        )
        dbz = np.fmax(dbz, floor)
    rays = ("time",)
    variables = {
        "time": (
            rays,
            start + (elevation - span[0]) / RATE,
            f"seconds since {plant.DATE}T00:00:00Z",
        ),
        "range": (("range",), gates, "meters"),
        "elevation": (rays, elevation, "degrees"),
        "azimuth": (rays, np.full(elevation.size, azimuth), "degrees"),
        "reflectivity": (plant.PROFILES, dbz, "dBZ"),
        "frequency": (("frequency",), [frequency * 1e9], "s-1"),
        "radar_beam_width_h": ((), BEAMS[frequency], "degrees"),
        "pulse_width": (rays, np.full(elevation.size, pulse), "seconds"),
        "sweep_start_ray_index": (("sweep",), [0], None),
        "sweep_end_ray_index": (("sweep",), [elevation.size - 1], None),
        "latitude": ((), 50.0, "degrees_north"),
        "longitude": ((), 8.0, "degrees_east"),
        "altitude": ((), deck.air.altitude, "meters"),
    }
    about = {"Conventions": "CF/Radial", "instrument_name": "CPRS", "site_name": "Planted"}
    plant.write(path, variables, about | {"simulated": "true"})
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("string_length", 24)
        text = file.createVariable("sweep_mode", "S1", ("sweep", "string_length"))
        text[0] = np.array(list(mode.ljust(24)), "S1")
    return path


def write_pair(folder, deck, wind=(2.0, 0.0), low=None, high=None, **both):
    """Ka and W on one antenna, three W rays to each Ka ray, and a model with an even wind."""
    write_scan(folder / "ka.nc", deck, 33.0, **both | (low or {}))
    write_scan(folder / "w.nc", deck, 95.0, **{"spacing": 0.06} | both | (high or {}))
    plant.model(folder / "model.nc", deck.air)
    with netCDF4.Dataset(folder / "model.nc", "a") as file:
        for name, speed in zip(("uwind", "vwind"), wind or (), strict=False):
            file.createVariable(name, "f4", ("time", "level"))[...] = speed
            file[name].units = "m s-1"
    return folder


def truth_for(product, deck):
    """The water at each cell's middle, and which cells lie well inside the cloud."""
    across = np.outer(np.cos(np.radians(product.elevation)), product.range)
    height = product.height.values - deck.air.altitude
    margin = 110 * np.sin(np.radians(product.elevation.values))[:, None] + 20
    return deck.lwc(across, height), (height > deck.base + margin) & (height < deck.top - margin)
