"""Colón-Díaz et al.: differential extinction, and the exponential spectrum that it implies."""

import numpy as np
import xarray as xr

from retrieval.arrays import quadrature
from retrieval.cells import CELLS, cell_depth, seconds_of_day
from retrieval.flags import Quality, flagged, is_cloud
from retrieval.gradients import apply_in_layers, differences, usable_cells
from retrieval.ground.calibrate.differential import corrected_ratio, ratio_per_water
from retrieval.ground.retrieve.method import Method, lacks_pair
from retrieval.observations.humidity import scaled_to_radiometer
from retrieval.physics import gas, water
from retrieval.physics.exponential import spectrum_fields
from retrieval.settings.site import Site


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    options = site.dual_frequency
    scaled, scale = scaled_to_radiometer(day)
    ratio_db = corrected_ratio(scaled, site, gas.MODELS[options.vapour_model])
    ratio_db = ratio_db + day["relative_calibration"].values[:, None]
    error = day["differential_attenuation_error"].values
    cells = usable_cells(is_cloud(day), error)
    step, step_error = apply_in_layers(
        differences, ratio_db - day["mie_correction"].values, error, cells
    )
    per_water = ratio_per_water(day, water.MODELS[options.water_model])
    lwc = step / per_water
    lwc_error = quadrature(
        step_error / per_water, water.absorption_uncertainty(day["temperature"].values) * lwc
    )

    # Drizzle's reflectivity with the cloud's water would describe neither spectrum.
    has_spectrum = (lwc > 0) & ~flagged(day, Quality.DRIZZLE)[:, None]
    water_in = np.where(has_spectrum, lwc, np.nan).astype(float)
    kilometres = cell_depth(day) / 1000 * day["slant"].values[:, None]
    fields = {
        "dual_wavelength_ratio": ratio_db,
        "dual_wavelength_ratio_error": quadrature(
            day["differential_noise"].values, day["relative_calibration_error"].values[:, None]
        )
        + 0 * ratio_db,
        "differential_extinction": step / kilometres,
        "differential_extinction_error": step_error / kilometres,
        "lwc_dual_extinction": lwc,
        "lwc_dual_extinction_error": lwc_error,
        **spectrum_fields(
            day["reflectivity"].values, day["reflectivity_error"].values, water_in, lwc_error
        ),
    }
    seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    return day.assign(
        {name: (CELLS, values.astype(np.float32)) for name, values in fields.items()}
    ).assign(vapour_scale=("time", np.interp(seconds, day["sounding"].values, scale)))


METHOD = Method("colon_diaz_extinction", _run, lacks_pair)
