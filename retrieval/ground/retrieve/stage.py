"""The retrieve stage. A method is one module and one entry of METHODS."""

import xarray as xr

from retrieval.ground.retrieve import (
    dual_direct,
    dual_extinction,
    dual_tv,
    frisch_radar,
    frisch_radiometer,
    hogan_ice,
    matrosov,
)
from retrieval.ground.retrieve.method import Method
from retrieval.settings.site import Site
from retrieval.stages import Stage
from retrieval.threads import in_threads

# In each series a method may use what those before it made. The series run side by side, so the
# second only adds variables.
METHODS = (
    (matrosov.METHOD, frisch_radar.METHOD, frisch_radiometer.METHOD, hogan_ice.METHOD),
    (dual_tv.METHOD, dual_direct.METHOD, dual_extinction.METHOD),
)


def retrieve(day: xr.Dataset, site: Site) -> xr.Dataset:
    """Run every method whose inputs are there, and record why the others did not run."""

    def run(series: tuple[Method, ...]) -> tuple[xr.Dataset, dict[str, str]]:
        made, left_out = day, {}
        for method in series:
            if reason := method.lacks(made):
                left_out[method.name] = reason
            else:
                made = method.run(made, site)
        return made, left_out

    (first, left_out), (second, also_left_out) = in_threads(run, METHODS)
    added = {name: second.variables[name] for name in second if name not in day.variables}
    return first.assign(added).assign_attrs(methods_left_out=left_out | also_left_out)


STAGE = Stage(
    "retrieve",
    retrieve,
    takes="measured echo_fraction range_blur reflectivity reflectivity_radar_only"
    " reflectivity_noise reflectivity_bias liquid_attenuation seen_class cloud_base"
    " lwp_mwr* sounding_* temperature differential_attenuation differential_noise mie_error"
    " ratio_per_water quality_flags slant cloud_fraction vapour_path low_dbz high_dbz"
    " relative_calibration mie_correction pair_* radar_frequency dielectric_correction",
    gives="iwc lwc_* lwp_radar_* lwp_dual_* effective_radius_* number_concentration_*"
    " cloud_base_height_dual_tv differential_extinction dual_wavelength_ratio"
    " spectrum_* vapour_scale quality_flags",
)
