"""Rain, and drizzle that has left its cloud."""

import numpy as np

from retrieval.arrays import Array, widen
from retrieval.cells import cell_depth, steps_in
from retrieval.flags import Falling
from retrieval.ground.classify.echoes import Echoes, may_be_warm, snow_lands
from retrieval.layers import Layers

WEAKEST_RAIN = -25.0  # dBZ; the velocity of fainter echo is often noise
DOWNDRAUGHT = 0.8  # m s-1 by which a shower may fall faster than the minutes round it
RAIN_DEPTH = 80.0  # m of fast or strong echo
WETTING_RAIN = 0.0  # dBZ at the lowest gate
STREAK_GAP = 1000.0  # m between a cloud and drizzle that has come loose from it
STRONGEST_SCRAP = -30.0  # dBZ, of such drizzle in an updraught
LONGEST_DEW = 8 * 3600.0  # s
HIDES_THE_BASE = -10.0  # dBZ of drizzle that can keep a lidar from finding the cloud above


def rains(echoes: Echoes, liquid: Array) -> Array:
    """Layers whose liquid cells are too strong, or fall too fast, for drizzle."""
    fast = (echoes.velocity < -echoes.limits.rain_fall_speed) & (echoes.dbz > WEAKEST_RAIN)
    doubt = echoes.day["velocity_doubt"].values[:, None]
    fast &= echoes.fall_speed > echoes.limits.rain_fall_speed - DOWNDRAUGHT + doubt
    heavy = liquid & (fast | (echoes.dbz > echoes.limits.rain_dbz))
    return echoes.layers.sum(heavy) * cell_depth(echoes.day) >= RAIN_DEPTH


def gauge_is_wet(echoes: Echoes) -> Array:
    """A bucket may tip long after the rain, so a station's gauge needs echo near the ground. A
    trace may be dew or fog, so it needs that echo to be stronger than fog's, or to fall."""
    day, layers = echoes.day, echoes.layers
    low = echoes.near_ground & (echoes.strongest > WEAKEST_RAIN)
    plain = low & (falls(echoes) | (echoes.strongest > echoes.limits.drizzle_dbz))
    by_station = day["station_rain"].values & (layers.in_profile(low) > 0)
    by_trace = day["trace_of_rain"].values & (layers.in_profile(plain) > 0)
    # A disdrometer that counts nothing for minutes under an empty sky outweighs a gauge.
    counting = widen(day["at_ground"].values != Falling.NOTHING, *2 * [steps_in(day, 300)])
    by_gauge = day["gauge_rain"].values & (counting | (layers.in_profile(low) > 0))
    return by_gauge | by_station | by_trace


def sensors_in_doubt(echoes: Echoes, wetted: Array) -> Array:
    """Where a sensor's rain is not believed, or a radiometer's wet flag may be stuck.

    The flag is that of a heater, which dew keeps on for some hours at most.
    """
    day = echoes.day
    measuring = np.flatnonzero(np.isfinite(day["lwp_recorded"].values))
    runs = Layers((day["radiometer_rain"].values & ~wetted)[None, measuring])
    stuck = np.zeros(wetted.size, bool)
    too_long = runs.size >= min(steps_in(day, LONGEST_DEW), 0.9 * measuring.size)
    stuck[measuring] = runs.paint(too_long)[0]
    unbelieved = (day["station_rain"].values | day["trace_of_rain"].values) & ~wetted
    return stuck | unbelieved | day["overruled_rain"].values


def gauge_has_rain(echoes: Echoes) -> Array:
    """A heated gauge catches snow too. A disdrometer tells which it is, or else frost does."""
    day = echoes.day
    liquid = may_be_warm(day)[:, 0] | (day["at_ground"].values == Falling.RAIN)
    return gauge_is_wet(echoes) & liquid & ~snow_lands(day)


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
