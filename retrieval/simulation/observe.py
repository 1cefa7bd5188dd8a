"""What radars, a lidar, a radiometer and a model would make of a known cloud."""

from dataclasses import dataclass

import atmoslib
import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, from_db, ratio, to_db
from retrieval.cells import sum_to_centres
from retrieval.physics import drizzle as drops
from retrieval.physics import gas, water
from retrieval.simulation.snow import with_snow
from retrieval.simulation.stratus import DRIZZLE_SHAPE, HEIGHT_STEP, TIME_STEP, Truth, air, wander

Record = dict[str, Array]
LIDAR_RATIO = 18.5  # sr
RADIOMETER_BIAS = 20.0  # g m-2
MODEL_WARM_BIAS = 1.0  # K


@dataclass(frozen=True)
class Radar:
    frequency: float  # GHz
    gate: float  # m
    dwell: float  # s
    sensitivity: float  # dBZ at 1 km
    offset: float = 0.0  # dB that it reads high
    drift: float = 0.0  # dB either way
    clock_error: float = 0.0  # s that its clock is ahead
    range_error: float = 0.0  # m that it ranges long


KA_BAND = Radar(35.0, gate=30, dwell=2, sensitivity=-50)
W_BAND = Radar(94.0, gate=25, dwell=3, sensitivity=-46, offset=2, drift=0.5)


def radar_record(truth: Truth, radar: Radar, random: np.random.Generator) -> Record:
    temperature = air(truth.scene, truth.height)[0]
    bulk = drops.bulk_properties(radar.frequency, float(temperature.mean()), DRIZZLE_SHAPE)

    def of_drizzle(table: Array) -> Array:
        return np.exp(np.interp(truth.drizzle_diameter, bulk.median_diameter, np.log(table)))

    drizzle_echo = truth.drizzle_lwc * of_drizzle(bulk.reflectivity)
    loss = _gas_loss(truth, radar.frequency) + truth.drizzle_lwc * of_drizzle(bulk.attenuation)
    loss += truth.lwc * water.absorption(temperature, radar.frequency)
    gain = from_db(-2 * sum_to_centres(loss) * HEIGHT_STEP / 1000)
    gain *= water.dielectric_factor(temperature, radar.frequency)
    gain /= water.dielectric_factor(water.FREEZING, radar.frequency)
    power = (truth.reflectivity + drizzle_echo) * gain
    motion = power * truth.air_motion - drizzle_echo * gain * of_drizzle(bulk.fall_speed)

    gates = np.arange(4 * radar.gate, truth.height[-1] - truth.scene.altitude - 60, radar.gate)
    pulse = np.exp(
        -0.5 * ((truth.height[:, None] - truth.scene.altitude - gates) / (0.35 * radar.gate)) ** 2
    )
    pulse /= pulse.sum(axis=0)
    seconds, power, motion = (_dwell(part, radar.dwell) for part in (truth.seconds, power, motion))
    power, motion = power @ pulse, motion @ pulse
    drift = radar.drift * np.sin(2 * np.pi * seconds / (5 * 3600) + random.uniform(0, 7))
    floor = radar.sensitivity + 20 * np.log10(gates / 1000)
    faintness = from_db(floor) / np.maximum(power, from_db(floor) / 3)
    dbz = to_db(power) + (0.5 + 1.5 * faintness) * random.standard_normal(power.shape)
    dbz = np.where(dbz > floor, dbz + radar.offset + drift[:, None], np.nan)
    velocity = motion / np.maximum(power, 1e-12) + (
        0.05 + 0.2 * faintness
    ) * random.standard_normal(power.shape)
    record = {
        "seconds": seconds + radar.clock_error,
        "range": gates + radar.range_error,
        "dbz": dbz,
        "velocity": np.where(np.isfinite(dbz), velocity, np.nan),
    }
    return with_snow(record, truth.scene, random) if truth.scene.snow else record


def lidar_record(truth: Truth, random: np.random.Generator) -> Record:
    """15 m and 15 s, with multiple scattering that wanders and a calibration 10% off."""
    bulk = drops.bulk_properties(35.0, 283.0, DRIZZLE_SHAPE)
    extinction = ratio(1.5 * truth.lwc, truth.effective_radius, 0)
    extinction += truth.drizzle_lwc * np.interp(
        truth.drizzle_diameter, bulk.median_diameter, bulk.extinction
    )
    haze = 8e-7 * np.exp(-(truth.height - truth.scene.altitude) / 1500)
    multiple = 0.78 + 0.06 * wander(random, truth.seconds.shape, 1500)[:, None]
    transmission = np.exp(-2 * multiple * sum_to_centres(extinction) * HEIGHT_STEP)
    signal = _dwell(0.9 * (extinction / LIDAR_RATIO + haze) * transmission, 15)
    signal = _blocks(signal.T, 3).T
    gates = _blocks(truth.height, 3) - truth.scene.altitude
    noise = 1.5e-7 * (0.1 + (gates / 1000) ** 2)
    signal = signal * (1 + 0.03 * random.standard_normal(signal.shape))
    signal += noise * random.standard_normal(signal.shape)
    return {
        "seconds": _dwell(truth.seconds, 15),
        "range": gates,
        "backscatter": np.where(signal > 3 * noise, signal, np.nan),
    }


def radiometer_record(truth: Truth, random: np.random.Generator) -> Record:
    """All the liquid, drizzle too, through a beam that takes 10 s to cross."""
    path = ndimage.uniform_filter1d(truth.lwp + truth.drizzle_lwc.sum(axis=1) * HEIGHT_STEP, 10)
    bias = RADIOMETER_BIAS * wander(random, path.shape, 1800)
    height = truth.scene.altitude + np.arange(10, 12_000, 20.0)
    temperature, _, humidity = air(truth.scene, height)
    vapour = humidity * atmoslib.saturation_vapor_pressure(temperature)
    vapour_path = float(np.sum(atmoslib.absolute_humidity(temperature, vapour)) * 20)
    return {
        "seconds": truth.seconds,
        "lwp": path + bias + 3 * random.standard_normal(path.shape),
        "vapour_path": vapour_path + 0.2 * random.standard_normal(path.shape),
    }


def model_record(truth: Truth) -> Record:
    """Hourly, a kelvin too warm and a tenth too dry."""
    above_ground = np.geomspace(10, 15_000, 70)
    temperature, pressure, humidity = air(truth.scene, truth.scene.altitude + above_ground)
    specific = atmoslib.specific_humidity(temperature, pressure, 0.9 * humidity)
    profiles = {
        "height": above_ground,
        "temperature": temperature + MODEL_WARM_BIAS,
        "pressure": pressure,
        "specific_humidity": specific,
    }
    hourly = {name: np.tile(values, (25, 1)) for name, values in profiles.items()}
    return {"seconds": np.arange(25) * 3600.0, **hourly}


def _gas_loss(truth: Truth, frequency: float) -> Array:
    temperature, pressure, humidity = air(truth.scene, truth.height)
    saturated = atmoslib.saturation_vapor_pressure(temperature)
    clear, cloudy = (
        gas.specific_attenuation(temperature, pressure, vapour, frequency)
        for vapour in (humidity * saturated, saturated)
    )
    return np.where(truth.lwc > 0, cloudy, clear)


def _dwell(values: Array, seconds: float) -> Array:
    return _blocks(values, round(seconds / TIME_STEP))


def _blocks(values: Array, size: int) -> Array:
    whole = len(values) // size
    return values[: whole * size].reshape(whole, size, *values.shape[1:]).mean(axis=1)
