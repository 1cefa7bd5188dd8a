"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.flags import Quality, with_flags
from retrieval.ground.match_aircraft.scores import aircraft_scores
from retrieval.ground.validate.comparisons import comparisons
from retrieval.ground.validate.gates import check_gates
from retrieval.settings.site import Site

__all__ = ["aircraft_scores", "validate"]


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    scores = [comparison.score() for comparison in comparisons(day)]
    failures = check_gates(day, scores, site.gates)
    day = day.assign_attrs(validation=scores, failed_gates=failures)
    return with_flags(day, {Quality.QUALITY_GATE_FAILED: bool(failures)})
