"""Liquid water paths from radar against the radiometer's."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import Quality, flagged
from retrieval.methods.matrosov import EMPIRICAL
from retrieval.validation.scores import Score, minute_means, relative_scores

# Only paths that owe nothing to the radiometer, not even their attenuation correction.
RADAR_ONLY = ("lwp_radar_only", *(f"lwp_{suffix}" for suffix in EMPIRICAL), "lwp_radar_only_frisch")
SMALLEST_REFERENCE = 20.0  # g m-2; below it a relative error is mostly the radiometer's
WATER_OUT_OF_SIGHT = (
    Quality.MIXED_PHASE | Quality.CLOUD_BELOW_FIRST_GATE | Quality.CLOUD_UNSEEN_BY_RADAR
)


def radar_only_scores(day: xr.Dataset) -> list[Score]:
    return [
        {"variable": name, "reference": "lwp_mwr", "sample": "no drizzle"}
        | relative_scores(*radar_only_pairs(day, name))
        for name in RADAR_ONLY
    ]


def radar_only_pairs(day: xr.Dataset, name: str) -> tuple[Array, Array]:
    """One-minute means of a radar-only path and of the radiometer's, where both see it all."""
    comparable = np.where(flagged(day, WATER_OUT_OF_SIGHT), np.nan, day["lwp_mwr"].values)
    retrieved, reference = minute_means(day, day[name].values, comparable)
    large = reference >= SMALLEST_REFERENCE
    return retrieved[large], reference[large]
