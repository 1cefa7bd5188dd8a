"""Drizzle's share of the echo, and the water that it holds."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, quadrature, ratio, to_db
from retrieval.cells import cell_depth, centred_window, heights
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground.retrieve.joint.prior import PriorCloud
from retrieval.layers import Layers
from retrieval.physics import drizzle

NONE = 1e-12  # mm6 m-3
STRONGEST_CLOUD = 0.3  # mm6 m-3, or -5 dBZ: no cloud's droplets give more
BEYOND_CLOUD = 6.0  # times the prior's echo; low in a cloud, more than this is drizzle
ECHO_PER_WATER = 0.116  # mm6 m-3 for each g m-3 of droplets whose effective radius is 16 um
SINKING_TIME, EDDY_TIME = 1200.0, 80.0  # s
LEANING = 0.08  # m s-1 of wind in a beam that is half a degree off the vertical
USUAL_EDDIES = 0.4  # m s-1
DROPLET_SPEED, SLOWEST_DRIZZLE = 0.04, 0.3  # m s-1
WETTEST = 0.2  # g m-3 of drizzle, beyond which it grows into rain
AIR_MOTION = 0.2  # m s-1, left in a five-minute mean
DIAMETER_SPREAD = 0.35  # of the logarithm, about the typical one
SHAPE_ERROR = 0.35  # relative, of the water, from the spectrum's unknown shape


def height_pattern(place: Array) -> Array:
    """The logarithm of a fall-off towards the top, where drizzle has only begun to grow."""
    return np.log(1.05 - place) - np.log(1.05)


def expected_drizzle(
    day: xr.Dataset, layers: Layers, prior: PriorCloud, echo: Array, path: Array
) -> Array:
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
    least, most = _sinking_share(day, layers)
    excess = (echo - BEYOND_CLOUD * prior.reflectivity) * (prior.place < 0.35) * drizzling
    excess *= (
        echo
        > BEYOND_CLOUD
        * np.maximum.reduceat(prior.reflectivity * (prior.place < 0.35), layers.first_cell)[
            layers.of_cell
        ]
    )
    at_base = np.maximum(
        at_base, np.maximum.reduceat(excess * most, layers.first_cell)[layers.of_cell]
    )
    # Eddies move a five-minute mean by about as much as they widen the spectrum.
    eddies = np.fmin(DROPLET_SPEED + day["spectral_width"].values[cells], USUAL_EDDIES)
    sinks = np.nan_to_num(day["fall_speed"].values[cells]) - eddies
    falls = np.clip(sinks / (1.5 * eddies), 0, 1) * (drizzling | (eddies < USUAL_EDDIES))
    expected = [
        at_base * np.exp(1.5 * height_pattern(prior.place)),
        falls * echo,
        echo - STRONGEST_CLOUD,
        echo * least,
        echo * np.minimum(_unexplained_share(day, layers, prior, echo, path), most),
    ]
    return np.maximum(np.max(expected, axis=0), NONE)


def _sinking_share(day: xr.Dataset, layers: Layers) -> tuple[Array, Array]:
    """The least and the most of the echo that can be drizzle's.

    Drizzle too weak to leave the cloud still makes its echo sink, and skews its spectra. Droplets
    do neither, and air motion averages out.
    """
    window = centred_window(day, SINKING_TIME)
    profiles = window * layers.nearby(np.ones(layers.count), window, empty=0)
    independent = np.maximum(profiles * day.attrs["time_step"] / EDDY_TIME, 1)

    def lasting(field: Array) -> tuple[Array, Array]:
        own = layers.mean(field)
        mean, square = (layers.nearby(values, window) for values in (own, own**2))
        return mean, 2 * np.sqrt(np.maximum(square - mean**2, 0) / independent)

    velocity, doubt = lasting(day["trusted_velocity"].values)
    leaning = np.maximum(LEANING, 2 * day["velocity_doubt"].values[layers.profile])
    share = (-velocity - doubt - DROPLET_SPEED - leaning) / SLOWEST_DRIZZLE
    most = np.clip(np.nan_to_num((-velocity - DROPLET_SPEED) / SLOWEST_DRIZZLE, nan=1), 0, 1)
    if np.isfinite(day["skewness"].values[layers.mask]).any():
        skewness, doubt = lasting(day["skewness"].values)
        share = np.fmax(share, (np.abs(skewness) - doubt) / 2)
    return np.clip(np.nan_to_num(share), 0, 0.9)[layers.of_cell], most[layers.of_cell]


def _unexplained_share(
    day: xr.Dataset, layers: Layers, prior: PriorCloud, echo: Array, path: Array
) -> Array:
    """The echo beyond what the profile's water could give, even as the largest usual droplets."""
    profile = layers.profile[layers.of_cell]
    total, most = (np.bincount(profile, v, path.size) * cell_depth(day) for v in (echo, prior.most))
    water = np.fmin(most, np.maximum(path, 0) + 2 * day["lwp_mwr_offset_error"].values)
    return np.maximum(1 - ratio(ECHO_PER_WATER * water, total, 1), 0)[profile]


def drizzle_water(day: xr.Dataset, cloud: Array, share_in_cloud: Array) -> tuple[Array, Array]:
    """LWC of the drizzle in and under clouds, and its error, given its share of the echo.

    Drop size comes from the fall speed, as far as air motion lets it be known.
    """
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
    # Strong echo that hardly falls is large drops in an updraught, not a flood of small ones.
    lwc[cells] = 1 / np.hypot(1 / drizzle.water_content(reflectivity, diameter), 1 / WETTEST)
    error[cells] = lwc[cells] * quadrature(3 / np.sqrt(total), SHAPE_ERROR, 1 - share)
    return lwc, error
