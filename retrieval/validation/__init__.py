"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.flags import Quality, with_flags
from retrieval.site import Site
from retrieval.validation.comparisons import comparisons
from retrieval.validation.flight_scores import aircraft_scores
from retrieval.validation.gates import check_gates

__all__ = ["aircraft_scores", "validate"]


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    scores = [comparison.score() for comparison in comparisons(day)]
    failures = check_gates(day, scores, site.gates)
    day = day.assign_attrs(validation=scores, failed_gates=failures)
    return with_flags(day, {Quality.QUALITY_GATE_FAILED: bool(failures)})
