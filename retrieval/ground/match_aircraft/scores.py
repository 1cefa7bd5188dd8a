"""Scores against aircraft, from the matched samples that products hold."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.ground.fields import RETRIEVED, SAMPLES, SCORED, VARIABLES
from retrieval.scoring.intervals import mean_interval
from retrieval.scoring.scores import FEWEST_SAMPLES, Score

FIGURES = (
    "bias",
    "bias_interval",
    "scatter",
    "bias_percent",
    "scatter_percent",
    "within_error_percent",
)


def aircraft_scores(products: Iterable[xr.Dataset]) -> list[Score]:
    """Each radius and LWC variable against the aircraft, over the samples of all the products.

    Products without a flight add nothing; if none has one, the list is empty.
    """
    pooled: dict[str, list[Array]] = {name: [] for name in SCORED}
    for product in products:
        for name in (name for name in SCORED if RETRIEVED + name in product):
            pooled[name].append(_pairs(product, name))
    return [_score(name, np.hstack(parts)) for name, parts in pooled.items() if parts]


def _pairs(product: xr.Dataset, name: str) -> Array:
    """Rows of seconds, retrieved value, aircraft value and stated error."""
    seconds = product[SAMPLES].values.astype("datetime64[ms]").astype(np.int64) / 1000
    names = RETRIEVED + name, SCORED[name], f"{RETRIEVED}{name}_error"
    pairs = np.array([seconds, *(product[each].values for each in names)], float)
    return pairs[:, np.isfinite(pairs[:3]).all(axis=0)]


def _score(name: str, pairs: Array) -> Score:
    """Percentages are of the aircraft's mean, since single values of LWC come near zero."""
    seconds, retrieved, measured, stated = pairs[:, np.argsort(pairs[0], kind="stable")]
    score: Score = {"variable": name, "reference": "aircraft", "units": VARIABLES[name].units}
    score |= {"count": seconds.size} | dict.fromkeys(FIGURES)
    if seconds.size < FEWEST_SAMPLES:
        return score | {"note": "too few samples"}
    error = retrieved - measured
    bias, scatter, interval = error.mean(), error.std(ddof=1), mean_interval(error, seconds)
    return score | {
        "bias": round(float(bias), 3),
        "bias_interval": None if interval is None else round(interval, 3),
        "scatter": round(float(scatter), 3),
        "bias_percent": round(float(100 * bias / measured.mean()), 1),
        "scatter_percent": round(float(100 * scatter / measured.mean()), 1),
        "within_error_percent": round(float(100 * np.mean(np.abs(error) <= stated)), 1),
        "note": "too few independent samples for an interval" if interval is None else None,
    }
