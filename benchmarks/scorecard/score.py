"""One product against one truth. A figure is NaN, or absent, if either lacks what it needs."""

from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.scorecard.bench import inputs, read_truth
from benchmarks.scorecard.tables import Figures, mean, rms
from retrieval import retrieve_day
from retrieval.arrays import Array
from retrieval.simulation.accuracy import accuracy_in_cells
from retrieval.simulation.true_product import CLOUDY

QUANTITIES = ("lwc", "lwp", "effective_radius", "number_concentration", "optical_depth")
DRIZZLING = 0.001  # mm h-1
LEAST_OF_AN_HOUR = 90  # profiles


def score(product: xr.Dataset, truth: xr.Dataset) -> Figures:
    found = _on_grid_of(truth, product)
    cells = truth["lwc"].values > CLOUDY
    profiles = np.asarray(cells.any(axis=1))
    figures: Figures = {}
    for name in QUANTITIES:
        if name in found:
            figures |= _coverage(found, truth, name, cells if truth[name].ndim == 2 else profiles)
    lwc, true_lwc = found["lwc"].values[cells], truth["lwc"].values[cells]
    path, true_path = np.nan_to_num(found["lwp"].values[profiles]), truth["lwp"].values[profiles]
    return figures | {
        "lwc_miss": rms(np.nan_to_num(lwc) - true_lwc) / mean(true_lwc),
        "with_value": mean(np.isfinite(lwc)),
        "path_bias": mean(path) / mean(true_path) - 1,
        "path": mean(path),
        "true_path": mean(true_path),
        "hourly_within": _hourly_within(found, truth, profiles),
        "inconsistent": mean(_flagged(product, "radiometer_inconsistent")),
        "suspected": mean(product["instrument_flags"].values != 0),
        **_drizzle(found, truth),
        **_beside_radiometer(found, truth, profiles),
    }


def whole_field(product: xr.Dataset, truth: xr.Dataset) -> Figures:
    """The figures in which water put outside the cloud is error too."""
    fields = truth[["lwc_unmasked", "extinction"]]
    lwc, extinction = (each.values for each in _on_grid_of(product, fields).fillna(0).values())
    return {f"field_{key}": v for key, v in accuracy_in_cells(product, lwc, extinction).items()}


def score_setups(
    sky: Path, setups: dict[str, tuple[str, ...]], site: dict[str, str] | None = None
) -> dict[str, Figures]:
    """Both kinds of figure, for each choice of files to leave out."""
    truth, scores = read_truth(sky), {}
    for name, lost in setups.items():
        product = retrieve_day(inputs(sky, lost), site)
        scores[name] = score(product, truth) | whole_field(product, truth)
    return scores


def _on_grid_of(model: xr.Dataset, dataset: xr.Dataset) -> xr.Dataset:
    """The grids have the same cells, but not the same extent."""
    second = np.timedelta64(1, "s")
    dataset = dataset.reindex(time=model["time"].values, method="nearest", tolerance=second)  # type: ignore[arg-type]
    return dataset.reindex(height=model["height"].values, method="nearest", tolerance=1)


def _coverage(found: xr.Dataset, truth: xr.Dataset, name: str, where: Array) -> Figures:
    """Among the values that were given. One without an error is never within it."""
    where = where & np.isfinite(found[name].values) & np.isfinite(truth[name].values)
    value, true = found[name].values[where], truth[name].values[where]
    figures = {f"{name}_relative": rms(value / true - 1)}
    if f"{name}_error" in found:
        miss, error = np.abs(value - true), found[f"{name}_error"].values[where]
        figures[f"{name}_within_1"] = mean(miss <= error)
        figures[f"{name}_within_2"] = mean(miss <= 2 * error)
        figures[f"{name}_error"] = mean(error)
    return figures


def _hourly_within(found: xr.Dataset, truth: xr.Dataset, profiles: Array) -> float:
    if "lwp_systematic_error" not in found:
        return np.nan
    miss, error = found["lwp"].values - truth["lwp"].values, found["lwp_systematic_error"].values
    hour = truth["time"].values.astype("datetime64[h]")
    hours = [(hour == each) & profiles & np.isfinite(miss) for each in np.unique(hour)]
    full = [chosen for chosen in hours if chosen.sum() >= LEAST_OF_AN_HOUR]
    return mean([abs(miss[chosen].mean()) <= error[chosen].mean() for chosen in full])


def _drizzle(found: xr.Dataset, truth: xr.Dataset) -> Figures:
    """Drizzle that was not found is infinitely far out, so leaving it out gains nothing."""
    true = truth["drizzle_rate_at_base"].values
    wet = true > DRIZZLING
    if "drizzle_rate_at_base" not in found or not wet.any():
        return {}
    rate, miss = found["drizzle_rate_at_base"].values[wet], np.full(wet.sum(), np.inf)
    given = rate > 0
    miss[given] = np.abs(np.log(rate[given] / true[wet][given]))
    return {"drizzle_factor": float(np.exp(np.median(miss))), "drizzle_found": mean(given)}


def _beside_radiometer(found: xr.Dataset, truth: xr.Dataset, profiles: Array) -> Figures:
    """Each against its own truth: the radiometer sees drizzle too, and `lwp` leaves it out."""
    if (
        "lwp_mwr" not in found
        or not (where := profiles & np.isfinite(found["lwp_mwr"].values)).any()
    ):
        return {}
    liquid = truth["lwp"] + truth.get("drizzle_lwp", 0)
    own = rms((found["lwp_mwr"].values - liquid.values)[where])
    estimate = rms((np.nan_to_num(found["lwp"].values) - truth["lwp"].values)[where])
    return {"radiometer_rms": own, "path_rms": estimate, "over_radiometer": estimate / own}


def _flagged(product: xr.Dataset, word: str) -> Array:
    flags = product["quality_flags"]
    return flags.values & flags.flag_masks[flags.flag_meanings.split().index(word)] != 0
