"""The retrieve stage. A method is one module and one line of METHODS."""

import xarray as xr

from retrieval.ground.retrieve import (
    dual_direct,
    dual_extinction,
    dual_tv,
    frisch_radar,
    frisch_radiometer,
    joint,
    matrosov,
)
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
    takes="measured echo_fraction range_blur slant reflectivity* liquid_attenuation fall_speed"
    " target_class layer_* base_from_lidar cloud_fraction lidar_* lwp_recorded lwp_mwr*"
    " vapour_path sounding_* temperature low_dbz high_dbz relative_calibration"
    " differential_attenuation differential_noise mie_* pair_* ratio_per_water"
    " quality_flags",
    gives="lwc* lwp lwp_radar_* lwp_dual_* effective_radius* number_concentration* drizzle_*"
    " retrieval_* cloud_base_height_dual_tv differential_extinction dual_wavelength_ratio"
    " spectrum_* vapour_scale quality_flags",
)
