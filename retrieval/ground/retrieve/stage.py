"""The retrieve stage. A method is one module and one line of METHODS."""

import xarray as xr

from retrieval.ground.retrieve import (
    dual_direct,
    dual_extinction,
    dual_tv,
    frisch_radar,
    frisch_radiometer,
    matrosov,
)
from retrieval.ground.retrieve.joint import method as joint
from retrieval.settings.site import Site
from retrieval.stages import Stage

# In order: a method may use what those before it made.
METHODS = (
    matrosov.METHOD,
    frisch_radar.METHOD,
    frisch_radiometer.METHOD,
    dual_tv.METHOD,
    dual_direct.METHOD,
    dual_extinction.METHOD,
    joint.METHOD,
)


def retrieve(day: xr.Dataset, site: Site) -> xr.Dataset:
    """Run every method whose inputs are there, and record why the others did not run."""
    left_out = {}
    for method in METHODS:
        if reason := method.lacks(day):
            left_out[method.name] = reason
        else:
            day = method.run(day, site)
    return day.assign_attrs(methods_left_out=left_out)


STAGE = Stage(
    "retrieve",
    retrieve,
    takes=f"{joint.TAKES} slant cloud_fraction vapour_path low_dbz high_dbz relative_calibration"
    " mie_correction pair_*",
    gives="lwc* lwp lwp_radar_* lwp_dual_* effective_radius* number_concentration* drizzle_*"
    " retrieval_* cloud_*_height* differential_extinction dual_wavelength_ratio"
    " spectrum_* vapour_scale target_class quality_flags",
)
