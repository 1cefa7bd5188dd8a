"""The statistics by which a retrieval is scored."""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.cells import seconds_of_day

FEWEST_SAMPLES = 5
Score = dict[str, Any]


def relative_scores(retrieved: Array, reference: Array) -> Score:
    """Bias, RSD and median absolute error, in percent: Matrosov et al. (2004), table 1."""
    return absolute_scores(100 * (retrieved - reference) / reference, "%")


def absolute_scores(error: Array, units: str) -> Score:
    """Mean, root mean square and median size. With too few samples the figures are None."""
    enough = error.size >= FEWEST_SAMPLES
    return {
        "count": int(error.size),
        "units": units,
        "bias": round(float(error.mean()), 1) if enough else None,
        "rsd": round(float(np.sqrt(np.mean(error**2))), 1) if enough else None,
        "median_absolute_error": round(float(np.median(np.abs(error))), 1) if enough else None,
    }


def minute_means(day: xr.Dataset, *series: Array) -> list[Array]:
    """One-minute means, of the minutes in which every series has a value throughout."""
    minute = (seconds_of_day(day["time"].values, day.attrs["date"]) // 60).astype(int)
    means = [ratio(np.bincount(minute, values), np.bincount(minute)) for values in series]
    whole = np.isfinite(means).all(axis=0)
    return [mean[whole] for mean in means]
