"""The part of two radars' ratio that is drizzle's doing, not attenuation's.

Drops near the wavelength scatter first a little more than Rayleigh's law says, then far
less. The largest fall fastest, so they also make the two Doppler velocities differ.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature, running_mean, to_db
from retrieval.cells import centred_window
from retrieval.physics import drizzle

TEMPERATURE = 283.0  # K; the ratio hardly depends on it
SHAPES = (drizzle.SHAPE, 0.0)  # assumed, and the broadest to allow for
DRIZZLE_FROM, DRIZZLE_TO = -25.0, -15.0  # dBZ, over which large drops become possible
VELOCITY_NOISE = 0.04  # m s-1; a smaller difference says nothing


def mie_ratio(day: xr.Dataset, liquid: Array) -> tuple[Array, Array]:
    """dB by which drop size raises the low frequency over the high; and its error."""
    window = (centred_window(day, 60), 3)
    dbz = np.where(liquid, day["low_dbz"].values, np.nan)
    low, high = (np.where(liquid, day[f"{n}_velocity"].values, np.nan) for n in ("low", "high"))
    speed = -running_mean(low, window)[liquid]
    typical = drizzle.fall_speed(1.6 * drizzle.typical_diameter(dbz[liquid]))
    may_drizzle = np.clip((dbz[liquid] - DRIZZLE_FROM) / (DRIZZLE_TO - DRIZZLE_FROM), 0, 1)
    speed = np.where(np.isfinite(speed), speed, typical * may_drizzle)
    lag = running_mean(high - low, window)[liquid]
    # In slow echo the two must agree; what differs there is pointing.
    slow = np.isfinite(lag) & (speed < 1.2)
    lag -= np.median(lag[slow]) if slow.any() else 0

    (speeds, lags, ratios), (broad_speeds, _, broad_ratios) = (_table(day, s) for s in SHAPES)
    by_speed = np.interp(speed, np.append(0, speeds), np.append(0, ratios))
    rising = lags > VELOCITY_NOISE / 2
    if rising.any():
        by_lag = np.interp(lag, np.maximum.accumulate(lags[rising]), ratios[rising])
        by_lag = np.where(lag > VELOCITY_NOISE, by_lag, np.minimum(by_speed, ratios[rising][0]))
        estimate = np.where(np.isfinite(lag) & (speed > 1.2), by_lag, by_speed)
    else:
        estimate = by_speed
    # Half a metre a second of air motion, and a broader spectrum, would make it this large.
    at_most = np.interp(speed + 0.5, broad_speeds, np.maximum(broad_ratios, 0))
    error = quadrature(0.4 * estimate, 0.4 * np.maximum(at_most - np.maximum(estimate, 0), 0))
    fields = np.zeros((2, *liquid.shape), np.float32)
    fields[:, liquid] = np.nan_to_num([estimate, error])
    return fields[0], fields[1]


def _table(day: xr.Dataset, shape: float) -> tuple[Array, Array, Array]:
    """For growing drops: fall speed, how much slower the high frequency sees it, and the ratio."""
    low, high = (
        drizzle.bulk_properties(day.attrs[f"{name}_frequency"], TEMPERATURE, shape)
        for name in ("low", "high")
    )
    ratio = to_db(low.reflectivity / high.reflectivity)
    return low.fall_speed, low.fall_speed - high.fall_speed, ratio
