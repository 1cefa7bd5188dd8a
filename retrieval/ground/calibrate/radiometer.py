"""Zero the radiometer on clear sky, and say how far it can be trusted."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature, widen
from retrieval.cells import seconds_of_day, steps_in
from retrieval.flags import NO_WEATHER, Quality, Target, flagged, is_target, with_flags
from retrieval.ground import assumptions as assume
from retrieval.layers import Layers
from retrieval.settings.site import Site

CLOUD_MARGIN = 60.0  # s; the radiometer's beam is wider than the radar's
SHORTEST_CLEAR = 180.0  # s
LONGEST_MEAN = 3600.0  # s; a longer clear spell gives several zeros, to follow a drift
# More than this under a clear sky is a cloud that the other instruments missed.
LARGEST_OFFSET = 100.0  # g m-2
ZEROED_ERROR = 5.0  # g m-2
DRIFT_TIME = 2 * 3600.0  # s, over which the offset forgets its last value
NOISE = 3.0  # g m-2
RELATIVE_ERROR = 0.05  # of the absorption model and cloud temperature
MOST_OVER_RADAR = 6.0  # times its path, which would take 36 times the droplets assumed
UNACCOUNTED_LIQUID = 20.0  # g m-2, in a cloud that is not retrieved


def zero_radiometer(day: xr.Dataset, site: Site) -> xr.Dataset:
    wet = flagged(day, Quality.RADIOMETER_WET)
    recorded = np.where(wet, np.nan, day["lwp_recorded"].values)
    seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    no_liquid = free_of_liquid(day) & site.radiometer.zero_on_clear_sky
    zeroed_at, zeros = _readings(day, recorded, no_liquid & day["lidar_measuring"].values)
    offset, offset_error = np.zeros(seconds.size), np.full(seconds.size, site.radiometer.error)
    if zeros:
        offset = np.interp(seconds, [seconds[cells].mean() for cells in zeroed_at], zeros)
        since = _distance(seconds, np.sort(seconds[np.concatenate(zeroed_at)]))
        drifted = site.radiometer.error * np.sqrt(1 - np.exp(-since / DRIFT_TIME))
        offset_error = np.minimum(quadrature(ZEROED_ERROR, drifted), site.radiometer.error)
        # So large a zero may be of water on the window, which need not last.
        large = np.abs(offset) > assume.LARGE_ZERO * site.radiometer.error
        offset_error = np.where(large, np.abs(offset) / 2, offset_error)
    elif (unwitnessed := _readings(day, recorded, no_liquid))[1]:
        # A reading may be the offset or a cloud that the radar misses, unless it is negative.
        reading = np.interp(seconds, [seconds[c].mean() for c in unwitnessed[0]], unwitnessed[1])
        offset, offset_error = np.minimum(reading, 0), np.maximum(offset_error, reading)
    lwp = recorded - offset
    known = np.isfinite(lwp)
    day = day.assign(
        lwp_mwr=("time", lwp),
        lwp_mwr_error=("time", quadrature(offset_error, NOISE, RELATIVE_ERROR * lwp)),
        lwp_mwr_offset=("time", np.where(known, offset, np.nan)),
        lwp_mwr_offset_error=("time", offset_error),
    )
    return with_flags(
        day,
        {
            Quality.RADIOMETER_MISSING: np.isnan(day["lwp_recorded"].values),
            Quality.RADIOMETER_NOT_ZEROED: known & (not zeros),
        },
    )


def path_in_layers(day: xr.Dataset) -> tuple[Array, Array]:
    """The radiometer's path where it is that of the liquid layers found, and its extra error.

    A mixed-phase layer holds an unknown part of it, which leaves nothing to go on. A cloud
    that only the lidar sees, or a cold one out of the lidar's sight, may hold a little.
    """
    lwp = np.where(flagged(day, Quality.MIXED_PHASE | Quality.RAIN), np.nan, day["lwp_mwr"].values)
    elsewhere = flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR | Quality.LIQUID_POSSIBLE_ALOFT)
    return lwp, UNACCOUNTED_LIQUID * elsewhere


def far_too_much(day: xr.Dataset, path: Array, expected: Array) -> Array:
    """Where the radiometer reads more than any droplet number could put in the radar's cloud."""
    return path > MOST_OVER_RADAR * expected + 3 * day["lwp_mwr_offset_error"].values


def free_of_liquid(day: xr.Dataset) -> Array:
    """Profiles in which the radar works, and neither it nor the lidar shows any liquid."""
    harmless = is_target(day, *NO_WEATHER, Target.ICE)
    doubt = (
        Quality.RAIN
        | Quality.MIXED_PHASE
        | Quality.CLOUD_UNSEEN_BY_RADAR
        | Quality.LIQUID_POSSIBLE_ALOFT
    )
    working = np.isfinite(day["measured"].values).any(axis=1)
    return working & harmless.all(axis=1) & ~flagged(day, doubt)


def _readings(day: xr.Dataset, recorded: Array, clear: Array) -> tuple[list[Array], list[float]]:
    """The clear profiles of each spell without liquid, and what the radiometer read in them."""
    margin = steps_in(day, CLOUD_MARGIN)
    spells = Layers(~widen(~free_of_liquid(day), margin, margin)[None, :])
    zeroed_at, zeros = [], []
    for first, last in zip(spells.bottom, spells.top, strict=True):
        parts = -(-(last - first + 1) // steps_in(day, LONGEST_MEAN))
        for cells in np.array_split(np.arange(first, last + 1), parts):
            cells = cells[np.isfinite(recorded[cells]) & clear[cells]]
            if cells.size < steps_in(day, SHORTEST_CLEAR):
                continue
            zero = float(np.median(recorded[cells]))
            if abs(zero) <= LARGEST_OFFSET:
                zeroed_at.append(cells)
                zeros.append(zero)
    return zeroed_at, zeros


def _distance(seconds: Array, marks: Array) -> Array:
    """From each time to the nearest of the sorted marks."""
    after = np.minimum(np.searchsorted(marks, seconds), marks.size - 1)
    return np.minimum(abs(marks[after] - seconds), abs(marks[np.maximum(after - 1, 0)] - seconds))
