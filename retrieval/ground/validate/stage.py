"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.flags import Quality, with_flags
from retrieval.ground.estimate.stage import TAKES
from retrieval.ground.validate.comparisons import comparisons, withheld_comparisons
from retrieval.ground.validate.gates import check_gates, instruments_present
from retrieval.ground.validate.withheld import withheld_paths
from retrieval.settings.site import Site
from retrieval.stages import Stage


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    day = withheld_paths(day, site)
    scores = [comparison.score() for comparison in (*comparisons(day), *withheld_comparisons(day))]
    failures = check_gates(day, scores, site.gates)
    present = instruments_present(day)
    day = day.assign_attrs(validation=scores, failed_gates=failures, instruments_present=present)
    return with_flags(day, {Quality.QUALITY_GATE_FAILED: bool(failures)})


STAGE = Stage(
    "validate",
    validate,
    takes=f"{TAKES} liquid_attenuation_radar_only lwp_radar_* lwp_dual_* cloud_base*"
    " relative_calibration retrieval_inputs drop_kind",
    gives="lwp_without_* quality_flags",
)
