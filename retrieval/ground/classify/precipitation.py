"""Rain, and drizzle that has left its cloud."""

import numpy as np

from retrieval.arrays import Array
from retrieval.cells import cell_depth
from retrieval.ground.classify.echoes import Echoes, may_be_warm

WEAKEST_RAIN = -25.0  # dBZ; the velocity of fainter echo is often noise
DOWNDRAUGHT = 0.8  # m s-1 by which a shower may fall faster than the minutes round it
RAIN_DEPTH = 80.0  # m of fast or strong echo
WETTING_RAIN = 0.0  # dBZ at the lowest gate
STREAK_GAP = 1000.0  # m between a cloud and drizzle that has come loose from it
STRONGEST_SCRAP = -30.0  # dBZ, of such drizzle in an updraught
HIDES_THE_BASE = -10.0  # dBZ of drizzle that can keep a lidar from finding the cloud above


def rains(echoes: Echoes, liquid: Array) -> Array:
    """Layers whose liquid cells are too strong, or fall too fast, for drizzle."""
    fast = (echoes.velocity < -echoes.limits.rain_fall_speed) & (echoes.dbz > WEAKEST_RAIN)
    fast &= echoes.fall_speed > echoes.limits.rain_fall_speed - DOWNDRAUGHT
    heavy = liquid & (fast | (echoes.dbz > echoes.limits.rain_dbz))
    return echoes.layers.sum(heavy) * cell_depth(echoes.day) >= RAIN_DEPTH


def gauge_is_wet(echoes: Echoes) -> Array:
    """A bucket may tip long after the rain, so a station's gauge needs echo near the ground."""
    day = echoes.day
    falls = echoes.layers.in_profile(echoes.near_ground & (echoes.strongest > WEAKEST_RAIN)) > 0
    return day["gauge_rain"].values | (day["station_rain"].values & falls)


def gauge_has_rain(echoes: Echoes) -> Array:
    """In frost, what a heated gauge catches is snow."""
    return gauge_is_wet(echoes) & may_be_warm(echoes.day)[:, 0]


def lands(echoes: Echoes, raining: Array) -> Array:
    """The profiles in which enough rain reaches the ground to wet the instruments."""
    reaches = echoes.near_ground & (echoes.layers.at_bottom(echoes.dbz) > WETTING_RAIN)
    return echoes.layers.in_profile(raining & reaches) > 0


def falls(echoes: Echoes) -> Array:
    return echoes.layers.mean(echoes.falling) > 0.25


def seen_through(echoes: Echoes) -> Array:
    """Layers in which a lidar finds no cloud, and whose drizzle is too light to hide one."""
    return echoes.lidar_sees_through & ~(falls(echoes) & (echoes.strongest > HIDES_THE_BASE))


def fall_streaks(echoes: Echoes) -> Array:
    """Layers under another echo that fall even at their top, or are weak and near one that does."""
    layers = echoes.layers
    under_another = np.append(np.diff(layers.profile) == 0, False)[: layers.count]
    near = np.roll(echoes.bottom, -1) - echoes.top < STREAK_GAP
    any_falls = layers.sum(echoes.falling) > 0
    scrap = (echoes.strongest < STRONGEST_SCRAP) & (any_falls | np.roll(any_falls, -1))
    # Drizzle fades as it evaporates, so what outshines the echo above has a cloud of its own.
    fed = echoes.strongest < np.maximum(np.roll(echoes.strongest, -1), STRONGEST_SCRAP) + 3
    return ~echoes.has_base & under_another & near & fed & (layers.at_top(echoes.falling) | scrap)
