"""What the clouds were like: hours by time of day and by value, which add up over any days."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.flags import Evidence, Quality, Target, flagged, is_target
from retrieval.ground.validate.comparisons import Comparison, withheld_comparisons
from retrieval.scoring.thresholds import Samples

BINS = 240
RELATIVE_ERRORS = np.geomspace(0.01, 10, BINS + 1)
PAIRED = ("seconds", "retrieved", "measured", "stated")
NEEDED = ("effective_radius", "number_concentration")
LEAST_HOURS = 1 / 6  # of cloud, for a median


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    units: str
    lowest: float
    highest: float

    @property
    def edges(self) -> Array:
        return np.geomspace(self.lowest, self.highest, BINS + 1)


QUANTITIES = (
    Quantity("lwp", "Liquid water path", "g m⁻²", 1, 3000),
    Quantity("effective_radius", "Effective radius", "µm", 1, 40),
    Quantity("number_concentration", "Droplet number", "cm⁻³", 3, 3000),
)


def climate_of(product: xr.Dataset, hours_each: float) -> Samples:
    """Of one day. A profile's radius and number are its cells' means, weighted by their water."""
    hour, path = product["time"].dt.hour.values, product["lwp"].values
    observed = ~is_target(product, Target.NO_RADAR_DATA).all(axis=1)
    liquid = observed & (np.isfinite(product["cloud_top_height"].values) | (path > 0))
    hidden = flagged(product, Quality.RAIN | Quality.MIXED_PHASE | Quality.LIQUID_POSSIBLE_ALOFT)
    measured = Evidence.RADIOMETER | Evidence.DIFFERENTIAL_ATTENUATION
    shares = {
        "observed": observed,
        "liquid": liquid,
        "hidden": observed & ~liquid & hidden & np.isnan(path),
        "drizzling": liquid & flagged(product, Quality.DRIZZLE),
        "anchored": (path > 0) & (product["retrieval_inputs"].values & int(measured) != 0),
    }
    found: Samples = {name: np.bincount(hour, at * hours_each, 24) for name, at in shares.items()}
    for quantity in QUANTITIES:
        value, error = (_by_profile(product, quantity.name + end) for end in ("", "_error"))
        has = liquid & (value > 0)
        cells = hour[has] * BINS + _bin(value[has], quantity.edges)
        found[quantity.name] = hours_each * np.bincount(cells, None, 24 * BINS).reshape(24, BINS)
        errors = _bin(error[has] / value[has], RELATIVE_ERRORS)
        found[f"{quantity.name}_error"] = hours_each * np.bincount(errors, None, BINS)
    found["withheld"] = np.zeros((len(PAIRED), 0))
    for each in withheld_comparisons(product):
        if each.reference == "lwp_mwr":
            found["withheld"] = np.array([getattr(each, name) for name in PAIRED])
    return found


def _by_profile(product: xr.Dataset, name: str) -> Array:
    values = product[name].values
    if values.ndim == 1:
        return values
    water = np.where(np.isfinite(values), np.nan_to_num(product["lwc"].values), 0)
    return ratio((np.nan_to_num(values) * water).sum(axis=1), water.sum(axis=1))


def _bin(values: Array, edges: Array) -> Array:
    return (np.searchsorted(edges, values) - 1).clip(0, BINS - 1)


def added(days: list[Samples]) -> Samples:
    return {name: np.sum([day[name] for day in days], 0) for name in days[0] if name != "withheld"}


def quantiles(hours: Array, edges: Array, shares: tuple[float, ...] = (0.25, 0.5, 0.75)) -> Array:
    """Of a histogram; missing if it is empty."""
    if hours.sum() == 0:
        return np.full(len(shares), np.nan)
    passed = np.cumsum(hours) / hours.sum()
    return np.sqrt(edges[1:] * edges[:-1])[np.searchsorted(passed, np.array(shares) - 1e-9)]


def in_figures(days: list[Samples]) -> dict[str, Any]:
    """What the report's first paragraphs say."""
    total = added(days)
    hours = {name: float(values.sum()) for name, values in total.items()}
    rows = [
        {
            "quantity": each,
            "hours": hours[each.name],
            "spread": quantiles(total[each.name].sum(axis=0), each.edges, (0.1, 0.5, 0.9)),
            "error": 100 * quantiles(total[f"{each.name}_error"], RELATIVE_ERRORS, (0.5,))[0],
        }
        for each in QUANTITIES
        if hours[each.name]
    ]
    withheld = np.concatenate([day["withheld"] for day in days], axis=1)
    score = Comparison("lwp_without_radiometer", "lwp_mwr", "", "g m-2", *withheld).score()
    return {"hours": hours, "rows": rows, "withheld": score}
