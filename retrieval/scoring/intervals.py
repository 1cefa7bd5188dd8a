"""Confidence intervals for samples that resemble their neighbours."""

import numpy as np
from scipy import special

from retrieval.arrays import Array

FEWEST_INDEPENDENT = 3.0


def mean_interval(values: Array, seconds: Array) -> float | None:
    """Half the width of the mean's 95% interval; None if too few samples are independent."""
    independent = independent_samples(values, seconds)
    if independent < FEWEST_INDEPENDENT:
        return None
    standard_error = np.sqrt(np.var(values) / (independent - 1))
    return float(special.stdtrit(independent - 1, 0.975) * standard_error)


def independent_samples(values: Array, seconds: Array) -> float:
    """How many independent samples a series is worth: n / (1 + 2 sum of autocorrelations).

    The sum stops at the first lag that is not positive, beyond which it is mostly noise. Lags
    are of time, not of position, so samples on either side of a gap are not neighbours.
    """
    anomaly = values - np.mean(values) if values.size else values
    if values.size < 2 or not anomaly.any():
        return float(values.size)
    gaps = np.diff(seconds)
    step = np.median(gaps[gaps > 0]) if (gaps > 0).any() else 1.0
    # No gap need be longer than the longest lag, which keeps years of samples small.
    longest = min(values.size, 1440)
    place = np.append(0, np.cumsum(np.clip(np.round(gaps / step), 1, longest + 1))).astype(int)
    series = np.zeros(place[-1] + 1)
    series[place] = anomaly
    total, variance = 0.0, series @ series
    for lag in range(1, longest):
        correlation = series[lag:] @ series[:-lag] / variance
        if correlation <= 0:
            break
        total += correlation
    return float(values.size / (1 + 2 * total))
