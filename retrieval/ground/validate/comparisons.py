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
WITHHELD = {"lwp_without_radiometer": "lwp_mwr", "lwp_without_second_radar": "lwp_dual_tv"}
DUAL = ("lwp_dual_tv", "lwp_dual_direct")


@dataclass(frozen=True)
class Comparison:
    """Samples of a variable and of its reference."""

    variable: str
    reference: str
    sample: str
    units: str  # of the scores: "%" for relative ones
    seconds: Array
    retrieved: Array
    measured: Array
    stated: Array | None = None  # the error of what was retrieved

    def score(self) -> scores.Score:
        if self.units == "%":
            figures = scores.relative_scores(self.retrieved, self.measured, self.seconds)
        else:
            figures = scores.absolute_scores(
                self.retrieved - self.measured, self.seconds, self.units
            )
        if self.stated is not None:
            figures |= self._honesty(self.stated)
        return {
            "variable": self.variable,
            "reference": self.reference,
            "sample": self.sample,
        } | figures

    def _honesty(self, stated: Array) -> scores.Score:
        if self.measured.size < scores.FEWEST_SAMPLES:
            return dict.fromkeys(("bias_percent", "rms", "within_error_percent"))
        error = self.retrieved - self.measured
        figures = {
            "bias_percent": 100 * error.sum() / self.measured.sum(),
            "rms": np.sqrt(np.mean(error**2)),
            "within_error_percent": 100 * np.mean(np.abs(error) <= stated),
        }
        return {name: round(float(figure), 1) for name, figure in figures.items()}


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


def withheld_comparisons(day: xr.Dataset) -> Iterator[Comparison]:
    """The best estimate without an instrument, against that instrument, profile by profile."""
    seconds = day["time"].values.astype("datetime64[s]").astype(float)
    for name, reference in WITHHELD.items():
        if name in day:
            samples = np.array([seconds, day[name], day[reference], day[f"{name}_error"]], float)
            kept = np.isfinite(samples).all(axis=0) & (samples[2] > scores.SMALLEST_REFERENCE)
            yield Comparison(name, reference, "best estimate", "g m-2", *samples[:, kept])


def _by_drizzle(
    day: xr.Dataset, name: str, reference: str, values: Array, units: str
) -> Iterator[Comparison]:
    drizzle = flagged(day, Quality.DRIZZLE).astype(float)
    *samples, share = scores.Minutes(day).complete(day[name].values, values, drizzle)
    for sample, chosen in (("no drizzle", share == 0), ("drizzle", share > 0)):
        yield Comparison(name, reference, sample, units, *(part[chosen] for part in samples))
