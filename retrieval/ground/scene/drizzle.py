"""Whether a profile is too drizzly for the papers' methods."""

import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import Quality, Target, is_cloud, is_target, with_flags
from retrieval.layers import Layers
from retrieval.settings.site import Site


def flag_drizzle(day: xr.Dataset, site: Site, dbz: Array) -> xr.Dataset:
    """The profiles over Matrosov's threshold, and those whose cloud echo is falling.

    Rule "profile" takes all liquid echo, below the base too; "lower_half", that of each cloud.
    """
    limits, clouds = site.thresholds, Layers(is_cloud(day))
    counted = lower_half = clouds.position() <= 0.5
    if limits.drizzle_rule == "profile":
        counted = clouds.mask | is_target(day, Target.DRIZZLE)
    falls = clouds.mean(day["fall_speed"].values, lower_half) > limits.drizzle_fall_speed
    strong = (counted & (dbz >= limits.drizzle_dbz)).any(axis=1)
    return with_flags(day, {Quality.DRIZZLE: strong | (clouds.in_profile(falls) > 0)})
