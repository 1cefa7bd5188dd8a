"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.flags import Quality, with_flags
from retrieval.ground.validate.comparisons import comparisons
from retrieval.ground.validate.gates import check_gates
from retrieval.settings.site import Site
from retrieval.stages import Stage


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    scores = [comparison.score() for comparison in comparisons(day)]
    failures = check_gates(day, scores, site.gates)
    day = day.assign_attrs(validation=scores, failed_gates=failures)
    return with_flags(day, {Quality.QUALITY_GATE_FAILED: bool(failures)})


STAGE = Stage(
    "validate",
    validate,
    takes="lwp_radar_* lwp_dual_* lwp_mwr cloud_base_height* lidar_measuring"
    " relative_calibration retrieval_inputs quality_flags",
    gives="quality_flags",
)
