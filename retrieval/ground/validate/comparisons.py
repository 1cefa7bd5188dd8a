"""What is compared with what each day. All of it can be redone from the product alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import Evidence, Quality, flagged
from retrieval.scoring import scores
from retrieval.settings.droplets import EMPIRICAL

# Only paths that owe nothing to the radiometer, not even their attenuation correction.
RADAR_ONLY = ("lwp_radar_only", *(f"lwp_{name}" for name in EMPIRICAL), "lwp_radar_only_frisch")
DUAL = ("lwp_dual_tv", "lwp_dual_direct")


@dataclass(frozen=True)
class Comparison:
    """One-minute means of a variable and of its reference."""

    variable: str
    reference: str
    sample: str
    units: str  # of the scores: "%" for relative ones
    seconds: Array
    retrieved: Array
    measured: Array

    def score(self) -> scores.Score:
        if self.units == "%":
            figures = scores.relative_scores(self.retrieved, self.measured, self.seconds)
        else:
            figures = scores.absolute_scores(
                self.retrieved - self.measured, self.seconds, self.units
            )
        return {
            "variable": self.variable,
            "reference": self.reference,
            "sample": self.sample,
        } | figures


def comparisons(day: xr.Dataset) -> Iterator[Comparison]:
    radiometer = scores.comparable_radiometer(day)
    for name in RADAR_ONLY:
        samples = np.array(scores.Minutes(day).complete(day[name].values, radiometer))
        large = samples[-1] >= scores.SMALLEST_REFERENCE
        yield Comparison(name, "lwp_mwr", "no drizzle", "%", *samples[:, large])
    if "lwp_dual_tv" not in day:
        return
    for name in DUAL:
        yield from _by_drizzle(day, name, "lwp_mwr", radiometer, "g m-2")
    from_lidar = day["retrieval_inputs"].values & int(Evidence.LIDAR_BASE) != 0
    from_lidar &= ~flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR | Quality.CLOUD_BELOW_FIRST_GATE)
    base = np.where(from_lidar, day["cloud_base_height"].values, np.nan)
    yield from _by_drizzle(day, "cloud_base_height_dual_tv", "ceilometer", base, "m")


def _by_drizzle(
    day: xr.Dataset, name: str, reference: str, values: Array, units: str
) -> Iterator[Comparison]:
    drizzle = flagged(day, Quality.DRIZZLE).astype(float)
    *samples, share = scores.Minutes(day).complete(day[name].values, values, drizzle)
    for sample, chosen in (("no drizzle", share == 0), ("drizzle", share > 0)):
        yield Comparison(name, reference, sample, units, *(part[chosen] for part in samples))
