"""Where there is ice, where it has melted, and where droplets lie beside it."""

import numpy as np
from scipy import ndimage, special

from retrieval.arrays import Array, running_mean
from retrieval.cells import cell_depth, centred_window, heights
from retrieval.ground.classify.echoes import Echoes, may_be_warm, snow_lands
from retrieval.physics.water import FREEZING, HALF_MELTED

# The top temperature at which an echo is as likely to be of ice as not. Ice seldom forms above
# -5 C, and takes until -10 C to rule a thin layer; but it multiplies in a cloud that precipitates.
ICE_IF_STRONG, ICE_IF_FALLING, ICE_IF_STILL = FREEZING - 2, FREEZING - 5, FREEZING - 10
ICE_SPREAD = 2.0  # K, between clouds
STRONG = -5.0  # dBZ, which droplets cannot give
CLOUD_TOP = 200.0  # m, in which droplets outshine whatever falls out of them
LIQUID_TOP = 400.0  # m of droplets that a shallow ice cloud typically has at its top
LIQUID_TOPS_DOWN_TO = FREEZING - 15
WELL_KNOWN = 200.0  # m: the error of a melting layer that was seen within the last hour or two
NECK, NECK_DEPTH = 6.0, 300.0  # dB under the echo within so many metres either side
SNOW_SPEED, WEAKEST_SNOW = 1.4, -15.0  # m s-1 and dBZ
SLOWEST_SNOW, EVEN_FALL, SNOW_DEPTH = 0.5, 0.35, 600.0  # m s-1, m s-1 and m


def precipitates(echoes: Echoes) -> Array:
    """Layers whose particles are too large for droplets: they are strong, or fall from the top."""
    falls = echoes.steady(echoes.layers.mean(echoes.falling, echoes.near_top(CLOUD_TOP))) > 0.5
    return falls | (_strength(echoes) >= echoes.limits.drizzle_dbz)


def _strength(echoes: Echoes) -> Array:
    return np.maximum(echoes.strongest, echoes.steady(echoes.strongest))


def ice_odds(echoes: Echoes) -> tuple[Array, Array]:
    """How much colder (K) each layer's top is than an echo like its own needs for even odds of
    being ice; and how much of the temperature's doubt may be counted against that.

    Weak echo is given the benefit of the doubt, which then goes into the error of its water.
    """
    strong = _strength(echoes) > STRONG
    even = np.select(
        [strong, precipitates(echoes), echoes.has_base],
        [ICE_IF_STRONG, ICE_IF_FALLING, coldest_liquid(echoes)],
        ICE_IF_STILL,
    )
    return even - echoes.steady(echoes.top_temperature), echoes.top_doubt * ~strong


def ice_chance(echoes: Echoes) -> Array:
    chance = special.ndtr(ice_odds(echoes)[0] / np.hypot(echoes.top_doubt, ICE_SPREAD))
    return np.where(echoes.top_temperature - echoes.top_doubt > FREEZING, 0, chance)


def makes_ice(echoes: Echoes) -> Array:
    colder, benefit = ice_odds(echoes)
    too_cold = echoes.top_temperature < coldest_liquid(echoes)
    icy = (colder > benefit) | too_cold | snows_in_frost(echoes) | seen_to_melt(echoes)
    icy &= echoes.top_temperature - echoes.top_doubt < FREEZING
    lands = echoes.near_ground & snow_lands(echoes.day)[echoes.layers.profile]
    return icy | lands | falls_like_snow(echoes)


def falls_like_snow(echoes: Echoes) -> Array:
    """Deep layers that fall at a metre a second from top to bottom, and may well be in frost.

    Drizzle starts among droplets that hardly fall, and speeds up on its way down.
    """
    layers, lower = echoes.layers, echoes.layers.position() < 0.5
    top, bottom = (
        echoes.steady(layers.mean(echoes.fall_speed, cells))
        for cells in (echoes.near_top(CLOUD_TOP), lower)
    )
    even = (top > SLOWEST_SNOW) & (np.abs(bottom - top) < EVEN_FALL) & (bottom < SNOW_SPEED)
    deep = (echoes.top - echoes.bottom > SNOW_DEPTH) & (_strength(echoes) > WEAKEST_SNOW)
    coldest = echoes.day["temperature"].values - 2 * echoes.day["temperature_error"].values
    frost = (layers.at_top(coldest) < ICE_IF_FALLING) & (layers.at_bottom(coldest) < HALF_MELTED)
    return even & deep & frost


def snows_in_frost(echoes: Echoes) -> Array:
    """With frost down to the ground, nothing shows that what falls is not snow."""
    return precipitates(echoes) & ~may_be_warm(echoes.day)[echoes.layers.profile, 0]


def seen_to_melt(echoes: Echoes) -> Array:
    """Layers that fall through a melting layer which the radar sees at about that time."""
    day, layers = echoes.day, echoes.layers
    level = np.where(
        day["melting_layer_height_error"].values < WELL_KNOWN / 2,
        day["melting_layer_height"].values,
        np.nan,
    )
    above = heights(day) - level[:, None]
    falls_into_it = layers.mean(echoes.falling, (above > 0) & (above < 300)) > 0.5
    return echoes.steady(falls_into_it & (echoes.top - level[layers.profile] > 300)) > 0.5


def melted(echoes: Echoes) -> Array:
    """The cells below the melting layer: the radar's, or else where the temperature puts it."""
    day = echoes.day
    is_seen = day["melting_layer_height_error"].values[:, None] < WELL_KNOWN
    below = heights(day) < day["melting_layer_height"].values[:, None]
    warm = (day["temperature"].values > HALF_MELTED) & ~still_snow(echoes)
    return np.where(is_seen, below, warm) & ~snow_lands(day)[:, None]


def still_snow(echoes: Echoes) -> Array:
    """Cells that a guessed temperature would melt, in layers that never speed up as rain does."""
    day, layers = echoes.day, echoes.layers
    could_freeze = day["temperature"].values - 2 * day["temperature_error"].values < HALF_MELTED
    strong = could_freeze & (echoes.dbz > WEAKEST_SNOW) & (day["temperature"].values > HALF_MELTED)
    return could_freeze & layers.paint(layers.mean(echoes.fall_speed, strong) < SNOW_SPEED)


def necks(echoes: Echoes) -> Array:
    """Where ice only touches a warmer cloud: a dip in the echo, over cells that do not fall."""
    day = echoes.day
    top = echoes.layers.paint(echoes.top_temperature)
    possible = (top < ICE_IF_FALLING) & (
        day["temperature"].values > np.maximum(top + 5, ICE_IF_STILL)
    )
    if not possible.any():
        return possible
    dbz = np.nan_to_num(running_mean(echoes.dbz, centred_window(day, 60)), nan=-99)
    size = max(2, round(NECK_DEPTH / cell_depth(day)))
    below, above = (
        ndimage.maximum_filter1d(dbz, size, axis=1, origin=origin)
        for origin in ((size - 1) // 2, -(size // 2))
    )
    floats = np.roll(echoes.fall_speed < echoes.limits.drizzle_fall_speed, 2, axis=1)
    dips = (dbz < np.minimum(below, above) - NECK) & (
        dbz == ndimage.minimum_filter1d(dbz, 3, axis=1)
    )
    return possible & dips & floats


def droplets_in_ice(echoes: Echoes, icy: Array) -> Array:
    """The cells of ice layers that hold droplets too: upward from a lidar's base, or else at the
    top of a shallow layer, since that is where its ice forms."""
    day, layers = echoes.day, echoes.layers
    above_base = heights(day) - layers.paint(np.maximum(echoes.lidar_base, echoes.bottom))
    shallow = echoes.top_temperature > LIQUID_TOPS_DOWN_TO
    over_base = (above_base > 0) & ((above_base < LIQUID_TOP) | layers.paint(shallow))
    unseen = shallow & precipitates(echoes) & ~echoes.has_base & ~echoes.lidar_sees_through
    likely = over_base | (layers.paint(unseen) & echoes.near_top(LIQUID_TOP))
    return likely & layers.paint(icy) & (day["temperature"].values >= coldest_liquid(echoes))


def coldest_liquid(echoes: Echoes) -> float:
    return FREEZING + echoes.limits.coldest_liquid
