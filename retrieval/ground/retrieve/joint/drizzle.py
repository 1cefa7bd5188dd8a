"""Drizzle's share of the echo, and the water that it holds."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, quadrature, ratio, to_db
from retrieval.cells import heights
from retrieval.flags import Quality, Target, flagged, is_cloud, is_target
from retrieval.ground.retrieve.joint.prior import PriorCloud
from retrieval.layers import Layers
from retrieval.physics import drizzle

NONE = 1e-12  # mm6 m-3
STRONGEST_CLOUD = 0.3  # mm6 m-3, or -5 dBZ: no cloud's droplets give more
BEYOND_CLOUD = 6.0  # times the prior's echo; low in a cloud, more than this is drizzle
AIR_MOTION = 0.2  # m s-1, left in a five-minute mean
DIAMETER_SPREAD = 0.35  # of the logarithm, about the typical one
SHAPE_ERROR = 0.35  # relative, of the water, from the spectrum's unknown shape


def height_pattern(place: Array) -> Array:
    """The logarithm of a fall-off towards the top, where drizzle has only begun to grow."""
    return np.log(1.05 - place) - np.log(1.05)


def expected_drizzle(day: xr.Dataset, layers: Layers, prior: PriorCloud, echo: Array) -> Array:
    """Its reflectivity in each cloud cell, from what comes out of the base, above all."""
    cells = layers.mask
    hanging = is_target(day, Target.DRIZZLE)
    liquid = Layers(cells | hanging)
    depth = liquid.paint(liquid.max(day["layer_base"].values)) - heights(day)
    # Just under the base the cloud's own echo is blurred in.
    falling_out = np.where(
        hanging & (depth > 30) & (depth < 150), day["reflectivity"].values, np.nan
    )
    at_base = np.nan_to_num(from_db(liquid.paint(liquid.max(falling_out))[cells]))

    echo = np.nan_to_num(echo)
    drizzling = flagged(day, Quality.DRIZZLE)[layers.profile][layers.of_cell]
    excess = (echo - BEYOND_CLOUD * prior.reflectivity) * (prior.place < 0.35) * drizzling
    excess *= (
        echo
        > BEYOND_CLOUD
        * np.maximum.reduceat(prior.reflectivity * (prior.place < 0.35), layers.first_cell)[
            layers.of_cell
        ]
    )
    at_base = np.maximum(at_base, np.maximum.reduceat(excess, layers.first_cell)[layers.of_cell])
    falls = np.clip((np.nan_to_num(day["fall_speed"].values[cells]) - 0.4) / 0.6, 0, 1) * drizzling
    expected = [
        at_base * np.exp(1.5 * height_pattern(prior.place)),
        falls * echo,
        echo - STRONGEST_CLOUD,
    ]
    return np.maximum(np.max(expected, axis=0), NONE)


def drizzle_water(day: xr.Dataset, share_in_cloud: Array) -> tuple[Array, Array]:
    """LWC of the drizzle in and under clouds, and its error, given its share of the echo.

    Drop size comes from the fall speed, as far as air motion lets it be known.
    """
    cloud = is_cloud(day)
    share = is_target(day, Target.DRIZZLE).astype(np.float32)
    share[cloud] = share_in_cloud
    cells = (share > 0.01) & np.isfinite(day["reflectivity"].values)
    share = share[cells]
    reflectivity = share * from_db(day["reflectivity"].values[cells])
    fall_speed = np.nan_to_num(day["fall_speed"].values[cells])
    typical = np.log(drizzle.typical_diameter(to_db(reflectivity)))
    by_speed = np.log(drizzle.median_diameter(fall_speed / share))
    precision = np.square(
        ratio(1.0, quadrature(ratio(AIR_MOTION, fall_speed, np.inf), 0.1, 0.3 * (1 - share)))
    )
    total = precision + DIAMETER_SPREAD**-2
    diameter = np.exp(typical + (by_speed - typical) * precision / total)
    lwc, error = np.full((2, *cloud.shape), np.nan, np.float32)
    lwc[cells] = drizzle.water_content(reflectivity, diameter)
    error[cells] = lwc[cells] * quadrature(3 / np.sqrt(total), SHAPE_ERROR, 1 - share)
    return lwc, error
