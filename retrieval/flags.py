"""The ground product's classes and flags. Their numbers are stored, so they never change."""

import functools
from collections.abc import Mapping
from enum import IntEnum, IntFlag
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array


class Target(IntEnum):
    """What fills a cell."""

    CLEAR = 0
    CLOUD = 1
    DRIZZLING_CLOUD = 2
    DRIZZLE = 3
    RAIN = 4
    ICE = 5
    MIXED_PHASE = 6
    INSECTS = 7
    UNIDENTIFIED = 8
    NO_RADAR_DATA = 9
    MELTING = 10


NO_WEATHER = Target.CLEAR, Target.INSECTS, Target.UNIDENTIFIED, Target.NO_RADAR_DATA


class Status(IntEnum):
    """What a cell's best estimate rests on (1 to 9), or why it has none."""

    CLEAR = 0
    RADAR_ONLY = 1
    RADAR_AND_RADIOMETER = 2
    TWO_RADARS = 3
    TWO_RADARS_AND_RADIOMETER = 4
    ADIABATIC_AND_RADIOMETER = 5
    ADIABATIC_ONLY = 6
    RADIOMETER_BESIDE_ICE = 7
    NO_RADAR_DATA = 10
    DRIZZLE = 11
    RAIN = 12
    ICE = 13
    MIXED_PHASE = 14
    INSECTS = 15
    UNIDENTIFIED = 16
    CLOUD_NOT_RETRIEVED = 17
    MELTING = 18
    NO_LIQUID_BY_RADIOMETER = 19


class Quality(IntFlag):
    """What to know about a profile before using it."""

    DRIZZLE = 1 << 0
    RAIN = 1 << 1
    RADIOMETER_WET = 1 << 2
    RADIOMETER_MISSING = 1 << 3
    RADIOMETER_NOT_ZEROED = 1 << 4
    RADIOMETER_INCONSISTENT = 1 << 5
    CLOUD_BELOW_FIRST_GATE = 1 << 6
    CLOUD_BASE_FROM_RADAR = 1 << 7
    CLOUD_UNSEEN_BY_RADAR = 1 << 8
    MULTIPLE_LAYERS = 1 << 9
    SUPERCOOLED = 1 << 10
    MIXED_PHASE = 1 << 11
    LIQUID_POSSIBLE_ALOFT = 1 << 12
    STANDARD_ATMOSPHERE = 1 << 13
    GAS_ATTENUATION_APPROXIMATED = 1 << 14
    LIQUID_ATTENUATION_UNCORRECTED = 1 << 15
    ALTITUDE_ASSUMED = 1 << 16
    DUAL_FREQUENCY_UNAVAILABLE = 1 << 17
    NON_RAYLEIGH = 1 << 18
    POOR_FIT = 1 << 19
    QUALITY_GATE_FAILED = 1 << 20
    MODEL_CONTRADICTED = 1 << 21
    LIQUID_NOT_PLACED = 1 << 22
    PHASE_UNCERTAIN = 1 << 23
    LIDAR_BLIND = 1 << 24
    VELOCITY_CORRECTED = 1 << 25
    VELOCITY_UNRELIABLE = 1 << 26
    MOVING_PLATFORM = 1 << 27
    INPUT_DROPPED = 1 << 28
    RAIN_SENSOR_DOUBTED = 1 << 29
    RAIN_ATTENUATION_UNCORRECTED = 1 << 30


class Fault(IntFlag):
    """Which instrument was found wrong in a profile, or was excluded. The first word names it."""

    RADAR_EXCLUDED = 1 << 0
    RADAR_CLOCK = 1 << 1
    RADAR_ALTITUDE = 1 << 2
    RADAR_POWER = 1 << 3
    RADAR_INTERFERENCE = 1 << 4
    LIDAR_EXCLUDED = 1 << 5
    LIDAR_CLOCK = 1 << 6
    LIDAR_ALTITUDE = 1 << 7
    LIDAR_BASES = 1 << 8
    LIDAR_CALIBRATION = 1 << 9
    RADIOMETER_EXCLUDED = 1 << 10
    RADIOMETER_CLOCK = 1 << 11
    RADIOMETER_DEW = 1 << 12
    RADIOMETER_ZERO = 1 << 13
    RADIOMETER_SUN = 1 << 14
    RADIOMETER_SCANS = 1 << 15
    THERMOMETER = 1 << 16
    STATION_EXCLUDED = 1 << 17
    STATION_CLOCK = 1 << 18
    DISDROMETER_EXCLUDED = 1 << 19
    DISDROMETER_CLOCK = 1 << 20
    ATMOSPHERE_EXCLUDED = 1 << 21
    AIRCRAFT_EXCLUDED = 1 << 22


class Reading(IntEnum):
    """What a layer of echo is made of."""

    NO_ECHO = 0
    DROPLETS = 1  # with or without drizzle
    DROPLETS_AND_ICE = 2
    ICE = 3
    LOOSE_DRIZZLE = 4  # with no cloud of its own
    INSECTS = 5
    FALSE_ECHO = 6


class Clue(IntEnum):
    """The pieces of evidence for a reading, in the order in which they are weighed."""

    TEMPERATURE = 0
    SEASON = 1
    HUMIDITY = 2
    STRENGTH = 3
    FALL_SPEED = 4
    SOURCE_ABOVE = 5
    MELTING = 6
    AT_GROUND = 7
    DEPOLARISATION = 8
    TEXTURE = 9
    DURATION = 10
    MIRROR = 11
    LIDAR = 12
    RADIOMETER = 13


class BaseSource(IntEnum):
    """What a liquid layer's base rests on."""

    NO_LAYER = 0
    LIDAR = 1
    ECHO_BOTTOM = 2
    FALLING_ECHO = 3
    UNDER_FIRST_GATE = 4
    UNKNOWN = 5


class Sky(IntEnum):
    """What is over the site."""

    NO_DATA = 0
    CLEAR = 1
    NO_ECHO = 2
    LIQUID = 3
    LIQUID_AND_ICE = 4
    ICE = 5
    RAIN = 6


class Falling(IntEnum):
    """What a disdrometer finds at the ground."""

    NOTHING = 0
    RAIN = 1
    SNOW = 2
    HAIL = 3
    SLEET = 4


class RainSource(IntEnum):
    """What a profile's attenuation by rain and melting snow rests on."""

    NO_RAIN = 0
    DISDROMETER = 1
    RAIN_GAUGE = 2
    RADAR = 3


class TemperatureSource(IntFlag):
    """What a profile's temperature rests on."""

    SOUNDING_OR_MODEL = 1 << 0
    WEATHER_STATION = 1 << 1
    MELTING_LAYER = 1 << 2
    SITE_FILE = 1 << 3
    CLIMATE = 1 << 4
    RAIN_SPEED = 1 << 5


class Evidence(IntFlag):
    """What a profile's best estimate was fitted to, beside its prior."""

    REFLECTIVITY = 1 << 0
    DIFFERENTIAL_ATTENUATION = 1 << 1
    RADIOMETER = 1 << 2
    LIDAR_BASE = 1 << 3
    LIDAR_BACKSCATTER = 1 << 4


def first_status(rules: Mapping[Any, Array], otherwise: IntEnum) -> Array:
    """At each place, the status of the first rule that holds there."""
    return np.select(
        list(rules.values()), [np.int8(status) for status in rules], np.int8(otherwise)
    )


def flagged(day: xr.Dataset, flags: Quality) -> Array:
    """The profiles that have any of the flags."""
    return day.variables["quality_flags"].values & int(flags) != 0


def with_flags(day: xr.Dataset, raised: dict[Quality, Array | np.bool | bool]) -> xr.Dataset:
    bits = day.variables["quality_flags"].values.copy()
    for flag, where in raised.items():
        bits[np.broadcast_to(where, bits.shape)] |= int(flag)
    day = day.copy()  # `assign` would take four times as long, to align what is aligned
    day.variables["quality_flags"].values = bits
    return day


def is_target(day: xr.Dataset, *targets: Target) -> Array:
    """Of a product; or of a day in the making, as its radar and lidar see it."""
    classes = day.variables["seen_class" if "seen_class" in day else "target_class"].values
    return functools.reduce(np.logical_or, (classes == int(target) for target in targets))


def is_cloud(day: xr.Dataset) -> Array:
    return is_target(day, Target.CLOUD, Target.DRIZZLING_CLOUD)
