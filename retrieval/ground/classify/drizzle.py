"""Whether a profile's reflectivity is that of drizzle rather than of its cloud droplets."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import CELLS
from retrieval.flags import Quality, Target, flagged, is_cloud, is_target, with_flags
from retrieval.layers import Layers
from retrieval.settings.site import Site


def strongest_echo(day: xr.Dataset, dbz: Array, rule: str) -> Array:
    """What Matrosov et al. (2004) hold against a threshold, for each profile.

    Rule "profile" takes all liquid echo, below cloud base too; "lower_half" takes the
    lower half of each cloud.
    """
    if rule == "profile":
        counted = is_target(day, Target.CLOUD, Target.DRIZZLING_CLOUD, Target.DRIZZLE)
    else:
        counted = Layers(is_cloud(day)).position() <= 0.5
    return np.max(dbz, axis=1, where=counted & np.isfinite(dbz), initial=-np.inf)


def mark_drizzle(day: xr.Dataset, site: Site, dbz: Array) -> xr.Dataset:
    """Flag the profiles over the threshold, and those whose cloud echo is falling."""
    limits = site.thresholds
    cloud = is_cloud(day) & np.isfinite(day["layer_base"].values)
    layers = Layers(cloud)
    fall_speed = layers.mean(day["fall_speed"].values, layers.position() <= 0.5)
    drizzling = (
        (strongest_echo(day, dbz, limits.drizzle_rule) >= limits.drizzle_dbz)
        | (layers.in_profile(fall_speed > limits.drizzle_fall_speed) > 0)
        | flagged(day, Quality.DRIZZLE)
    )
    target = day["target_class"].values.copy()
    target[cloud & drizzling[:, None]] = Target.DRIZZLING_CLOUD
    return with_flags(day.assign(target_class=(CELLS, target)), {Quality.DRIZZLE: drizzling})
