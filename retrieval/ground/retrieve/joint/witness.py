"""What the radiometer can say of each profile's clouds, given what the radar shows."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, quadrature, ratio, running_mean
from retrieval.cells import centred_window
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground.calibrate.radiometer import far_too_much

NO_LIQUID = 15.0  # g m-2; a smaller reading cannot be told from none
PLAIN_CLOUD = 40.0  # g m-2, which a radiometer would not miss
USUAL_OVER = 3600.0  # s, in which the two instruments' usual ratio is found
ODD = 4.0  # times their usual disagreement
LEAST_ODD = 20.0, 0.25  # g m-2, and relative


@dataclass(frozen=True)
class Verdict:
    """One value for each profile."""

    path: Array  # g m-2; missing if the radiometer is wet, absent or unsound
    unsound: Array  # it reads what no cloud in this sky could give
    denies: Array  # it shows that the echo is not of droplets
    disagreement: Array  # g m-2 from the radar, where that is out of the ordinary; else zero
    challenge: Array  # g m-2 by which an echo that looks like droplets contradicts it


def judge(day: xr.Dataset, by_radar: Array, most: Array, clean: Array) -> Verdict:
    """`by_radar` is the path that the echo suggests, and `most` what its clouds could hold."""
    path, error = day["lwp_mwr"].values, day["lwp_mwr_offset_error"].values
    # Kilograms labelled as grams never leave zero, which a bias would.
    asleep = np.fmax.reduce(np.abs(day["lwp_recorded"].values)) < 2
    asleep |= day["lwp_recorded"].values == 0  # as a logger writes that gets no reading
    hiding = day["liquid_possible"].values | is_target(day, Target.DRIZZLE, Target.UNIDENTIFIED)
    elsewhere = hiding.any(axis=1) | flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR)
    too_much = far_too_much(day, path, by_radar) & ~elsewhere
    unsound = (by_radar > 0) & np.isfinite(path) & (asleep | too_much | (path < -3 * error))
    path = np.where(unsound, np.nan, path)
    # The surer it is that the echo is of droplets, the likelier a low reading is a bias.
    has_base = day["base_from_lidar"].values.any(axis=1)
    sees_none = (path < NO_LIQUID) & (by_radar > PLAIN_CLOUD + error * np.where(has_base, 3, clean))
    denies = sees_none & ~has_base
    alone = ~flagged(day, Quality.MIXED_PHASE | Quality.RAIN) & ~denies
    odd = odd_minutes(
        day, np.where(alone & (by_radar > 0) & (clean | has_base), path, np.nan), by_radar
    )
    beyond = alone & (by_radar > 0) & (sees_none | (path > most + 2 * error))
    disagreement = np.where(beyond, np.abs(path - by_radar), odd)
    # With a lidar's base under a clean echo, it is two instruments against one.
    unsound |= (odd > 0) & has_base & clean
    challenge = np.where(denies, by_radar - path, disagreement) * (clean | has_base)
    return Verdict(np.where(unsound, np.nan, path), unsound, denies, disagreement, challenge)


def odd_minutes(day: xr.Dataset, path: Array, by_radar: Array) -> Array:
    """By how much the radiometer has moved without the radar, where that is far more than in the
    hour around. Medians see past a few odd minutes, as of a bird on the window."""
    known, odd = np.isfinite(path), np.zeros(path.size)

    def usual(values: Array) -> Array:
        size = min(centred_window(day, USUAL_OVER), values.size // 2 * 2 + 1)
        return ndimage.median_filter(values, size, mode="reflect")

    if known.any():
        minute = (running_mean(each[known], centred_window(day, 60)) for each in (path, by_radar))
        (level, moved), (_, echoed) = ((usual(each), each - usual(each)) for each in minute)
        # The radar's path is good to a factor that the droplet number sets.
        echoed *= np.clip(ratio(usual(np.abs(moved)), usual(np.abs(echoed)), 1), 0.25, 2.5)
        miss = np.abs(moved - echoed)
        size = miss / quadrature(LEAST_ODD[0], LEAST_ODD[1] * level, echoed / 2)
        odd[known] = miss * (size > np.maximum(1, ODD * 1.48 * usual(size)))
    return odd
