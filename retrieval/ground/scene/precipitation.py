"""Rain, and what it wets."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, widen
from retrieval.cells import steps_in
from retrieval.flags import Falling, Reading
from retrieval.ground import assumptions as assume
from retrieval.ground.scene.echoes import Echoes
from retrieval.ground.scene.tracks import over, through_time
from retrieval.layers import Layers


class Rain:
    """`layers` marks those that rain, and `drops` also those whose ice melts into rain aloft.

    The other arrays are by profile.
    """

    def __init__(self, echoes: Echoes, thawed: Array, reading: Array, icy: Array) -> None:
        day, layers, limits = echoes.day, echoes.layers, echoes.limits
        weather = reading <= Reading.LOOSE_DRIZZLE
        speed = -through_time(day, echoes.velocity, assume.SHOWER_TIME)
        speed -= day["velocity_doubt"].values[:, None]
        fast = over(speed, limits.rain_fall_speed, assume.SPEED_SOFTNESS)
        fast *= echoes.dbz > assume.WEAKEST_RAIN
        heavy = thawed * np.fmax(fast, over(echoes.dbz, limits.rain_dbz, assume.DB_SOFTNESS / 4))
        depth = np.minimum(layers.sum(heavy) * echoes.cell / assume.RAIN_DEPTH, 1)
        heavy = echoes.follow(depth * weather, assume.SHOWER_TIME) > 0.5
        melted = echoes.follow(layers.mean(echoes.speed, thawed), otherwise=np.inf)
        melted = icy & (melted > assume.SLOWEST_RAIN)
        self.layers = (heavy | (melted & echoes.near_ground)) & (layers.sum(thawed) > 0)

        # A heated gauge catches snow too. A disdrometer tells which it is, or else frost does.
        wet, mild = _gauge_is_wet(echoes), echoes.celsius + day["temperature_error"].values > 0
        gauge = wet & (mild[:, 0] | (day["at_ground"].values == Falling.RAIN)) & ~snow_lands(day)
        self.falls = gauge | (layers.in_profile(self.layers) > 0)
        self.layers |= gauge[echoes.profile] & (echoes.near_ground | echoes.lowest)
        self.layers &= weather
        self.drops = self.layers | melted
        lands = echoes.near_ground & (layers.at_bottom(echoes.dbz) > assume.WETTING_RAIN)
        self.wets = wet | (layers.in_profile(self.layers & lands) > 0)


def snow_lands(day: xr.Dataset) -> Array:
    """The profiles around which most of what a disdrometer counts is snow."""
    falling = day["at_ground"].values
    counts, snow = (
        through_time(day, 1.0 * each, assume.EDDY_TIME)
        for each in (falling > Falling.NOTHING, falling == Falling.SNOW)
    )
    return (counts > assume.STEADY_COUNTS) & (snow > counts / 2)


def _gauge_is_wet(echoes: Echoes) -> Array:
    """A bucket may tip long after the rain, so a station's gauge needs echo near the ground. A
    trace may be dew or fog, so it needs that echo to be stronger than fog's, or to fall."""
    day, layers = echoes.day, echoes.layers
    low = echoes.near_ground & (echoes.strongest > assume.WEAKEST_RAIN)
    some, plain = (layers.in_profile(each) > 0 for each in (low, low & echoes.falls))
    # A disdrometer that counts nothing for minutes under an empty sky outweighs a gauge.
    minutes = steps_in(day, assume.EDDY_TIME)
    counting = widen(day["at_ground"].values != Falling.NOTHING, minutes, minutes)
    return (
        (day["gauge_rain"].values & (counting | some))
        | (day["station_rain"].values & some)
        | (day["trace_of_rain"].values & plain)
    )


def sensors_in_doubt(day: xr.Dataset, wetted: Array) -> Array:
    """Where a sensor's rain is not believed, or a radiometer's wet flag may be stuck.

    The flag is that of a heater, which dew keeps on for some hours at most.
    """
    measuring = np.flatnonzero(np.isfinite(day["lwp_recorded"].values))
    runs = Layers((day["radiometer_rain"].values & ~wetted)[None, measuring])
    stuck = np.zeros(wetted.size, bool)
    too_long = runs.size >= min(steps_in(day, assume.LONGEST_DEW), 0.9 * measuring.size)
    stuck[measuring] = runs.paint(too_long)[0]
    unbelieved = (day["station_rain"].values | day["trace_of_rain"].values) & ~wetted
    return stuck | unbelieved | day["overruled_rain"].values
