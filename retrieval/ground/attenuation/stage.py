"""The attenuation stage: reflectivity as it would be with nothing in the way.

It is corrected twice. `reflectivity` uses the radiometer's water where there is some.
`reflectivity_radar_only` never does, so that the radiometer can judge what is made of it.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import PER_DB, Array, from_db, levels_with, quadrature, ratio, to_db
from retrieval.cells import CELLS, at_each_frequency, cell_depth, column, heights
from retrieval.flags import Quality, flagged, is_cloud, with_flags
from retrieval.ground.attenuation import gas_attenuation as gas
from retrieval.ground.attenuation.rain_attenuation import with_rain_attenuation
from retrieval.ground.calibrate.radiometer import far_too_much, path_in_layers
from retrieval.ground.scene.drizzle import flag_drizzle
from retrieval.observations.atmosphere import through_the_day
from retrieval.observations.site_calibration import to_actual_dielectric
from retrieval.physics import lognormal, water
from retrieval.settings.droplets import matrosov_spectrum
from retrieval.settings.site import Site
from retrieval.stages import Stage

SAMPLE_NOISE = 0.5  # dB
WET_RADOME = 3.0  # dB
RADAR_ONLY_WATER_ERROR = 0.6  # relative: Matrosov et al. (2004), table 2
SHAPE_ERROR = 0.15  # relative, of the share of the path that lies below a cell


def correct_attenuation(day: xr.Dataset, site: Site) -> xr.Dataset:
    frequency = day["radar_frequency"].values
    by_gas = at_each_frequency(frequency, lambda f: gas.gas_attenuation(day, site, f))
    dielectric = at_each_frequency(frequency, lambda f: dielectric_correction(day, f))
    kappa = at_each_frequency(frequency, lambda f: _absorption(day, site, f))
    offset = day["calibration_offset"].values.astype(np.float32)[:, None]
    lacks_gas = ~np.isin(frequency, day.attrs["gas_corrected"])[:, None]
    dbz = to_db(day["measured"].values) + offset + by_gas * lacks_gas
    day = with_rain_attenuation(day, dbz)
    dbz += dielectric + day["rain_attenuation"].values + day["melting_layer_attenuation"].values

    lwc = _water_from_radar(day, site, dbz, kappa)
    radar_only = gas.two_way(day, kappa * lwc)
    day = flag_drizzle(day, site, dbz + radar_only)
    by_liquid, share_unknown = _liquid_attenuation(day, dbz, kappa, radar_only, column(day, lwc))
    kappa_error = water.absorption_uncertainty(_coldest_cloud(day))
    liquid_error = by_liquid * quadrature(share_unknown, kappa_error).astype(np.float32)[:, None]
    gas_error = by_gas * np.float32(gas.relative_error(day))
    bias = quadrature(day["calibration_offset_error"].values, WET_RADOME * day["radome_wet"].values)
    # Both of these come from one rain rate.
    rain_error = (
        day["rain_attenuation_error"].values + day["melting_layer_attenuation_error"].values
    )
    bias = quadrature(bias.astype(np.float32)[:, None], gas_error, rain_error)
    noise = SAMPLE_NOISE / np.sqrt(np.maximum(day["echo_samples"].values, 1))
    fields = {
        "reflectivity": dbz + by_liquid,
        "reflectivity_error": quadrature(bias, liquid_error, noise) + 0 * dbz,
        "reflectivity_radar_only": dbz + radar_only,
        "reflectivity_radar_only_error": quadrature(
            bias, RADAR_ONLY_WATER_ERROR * radar_only, noise
        ),
        "reflectivity_noise": noise,
        "reflectivity_bias": bias,
        "gas_attenuation": by_gas,
        "gas_attenuation_error": gas_error,
        "liquid_attenuation": by_liquid,
        "liquid_attenuation_error": liquid_error,
        "liquid_attenuation_radar_only": radar_only,
        "dielectric_correction": dielectric,
    }
    return with_flags(
        day.assign({name: (CELLS, values) for name, values in fields.items()}),
        {
            Quality.GAS_ATTENUATION_APPROXIMATED: flagged(day, Quality.STANDARD_ATMOSPHERE),
            Quality.LIQUID_ATTENUATION_UNCORRECTED: flagged(
                day, Quality.RAIN | Quality.MIXED_PHASE
            ),
        },
    )


def dielectric_correction(day: xr.Dataset, frequency: float) -> Array:
    """dB to add to a reflectivity that was calibrated with the radar's own |K|^2.

    Unless its files say otherwise, that is water's at 0 C.

    Warmer drops scatter more, by 0.4 dB at 94 GHz and 10 C, without being any bigger.
    """
    correction = to_actual_dielectric(day, day["sounding_temperature"].values, frequency)
    liquid = is_cloud(day) | (day["temperature"].values > water.FREEZING)
    return through_the_day(day, correction) * liquid


def _absorption(day: xr.Dataset, site: Site, frequency: float) -> Array:
    temperature = day["sounding_temperature"].values
    if gas.uses_approximation(day, site, frequency):
        return through_the_day(day, water.matrosov_attenuation(1000, temperature, frequency) / 2)
    return through_the_day(day, water.absorption(temperature, frequency))


def _coldest_cloud(day: xr.Dataset) -> Array:
    return np.min(day["temperature"].values, axis=1, where=is_cloud(day), initial=300)


def _water_from_radar(day: xr.Dataset, site: Site, dbz: Array, kappa: Array) -> Array:
    """LWC by Matrosov's relation, correcting each cell for the cells below it.

    Reflectivity is capped at the drizzle threshold: what is above it is not cloud water,
    and would make the correction run away.
    """
    spectrum = matrosov_spectrum(site, day["time"].values)
    cap = float(from_db(site.thresholds.drizzle_dbz))
    seen = is_cloud(day) & np.isfinite(dbz)
    loss = 2 * kappa * cell_depth(day) / 1000 * day["slant"].values[:, None]  # dB per g m-3
    lwc, below = np.zeros(dbz.shape, np.float32), np.zeros(len(dbz))
    for level in np.flatnonzero(seen.any(axis=0)):
        rows = np.flatnonzero(seen[:, level])
        in_cloud = (
            from_db(dbz[rows, level] + below[rows]) / day["echo_fraction"].values[rows, level]
        )
        fraction = day["cloud_fraction"].values[rows, level]
        for _ in range(2):  # the second pass adds the cell's own lower half
            own = np.exp(PER_DB * loss[rows, level] * lwc[rows, level] / 2)
            lwc[rows, level] = fraction * lognormal.water_content(
                np.minimum(in_cloud * own, cap), spectrum.number[rows], spectrum.width[rows]
            )
        below[rows] += loss[rows, level] * lwc[rows, level]
    return lwc


def _liquid_attenuation(
    day: xr.Dataset, dbz: Array, kappa: Array, radar_only: Array, radar_path: Array
) -> tuple[Array, Array]:
    """With the radiometer's path spread over the cloud; and each profile's relative error."""
    path, extra_error = path_in_layers(day)
    cloud = is_cloud(day)
    usable = (path > 0) & cloud.any(axis=1) & ~far_too_much(day, path, radar_path)
    if not usable.any():
        return radar_only, np.full(path.shape, RADAR_ONLY_WATER_ERROR)
    drizzling = flagged(day, Quality.DRIZZLE)[:, None]
    # Above the highest cloud there is nothing to work out: the loss stays as it is.
    levels = slice(levels_with(cloud) + 1)
    low, cloud, kappa = day.isel(height=levels), cloud[:, levels], kappa[:, levels]
    # Drizzle hides the cloud's own reflectivity, so water is taken to grow with height.
    adiabatic = np.maximum(heights(low) - low["cloud_base"].values, cell_depth(day) / 4)
    attenuation = radar_only[:, levels]
    for _ in range(2):
        shape = np.where(drizzling, adiabatic, cloud_amplitude(low, dbz[:, levels] + attenuation))
        shape = np.where(cloud, np.nan_to_num(shape), 0).astype(np.float32)
        scale = ratio(np.where(usable, path, 0), shape.sum(axis=1) * cell_depth(day), 0)
        spread = gas.two_way(low, kappa * shape * scale.astype(np.float32)[:, None])
        attenuation = np.where(usable[:, None], spread, radar_only[:, levels])
    attenuation = np.pad(attenuation, ((0, 0), (0, dbz.shape[1] - cloud.shape[1])), "edge")
    path_error = ratio(quadrature(day["lwp_mwr_error"].values, extra_error), path)
    return attenuation, np.where(
        usable, quadrature(path_error, SHAPE_ERROR), RADAR_ONLY_WATER_ERROR
    )


def cloud_amplitude(day: xr.Dataset, dbz: Array) -> Array:
    """sqrt(Z) of the cloud as a mean over each cell, which is what LWC is proportional to.

    Between the base and the lowest echo it is taken to rise from zero, as water does.
    """
    in_cloud = ratio(from_db(dbz), day["echo_fraction"].values)
    amplitude = np.sqrt(in_cloud) * day["cloud_fraction"].values
    above_base = np.maximum(heights(day) - day["cloud_base"].values, 0).astype(np.float32)
    unseen = is_cloud(day) & np.isnan(amplitude)
    slope = ratio(np.sqrt(in_cloud), np.maximum(above_base, cell_depth(day) / 2))
    for level in np.flatnonzero(unseen[:, :-1].any(axis=0))[::-1]:
        rows = unseen[:, level]
        slope[rows, level] = slope[rows, level + 1]
    return np.where(unseen, slope * above_base, amplitude)


STAGE = Stage(
    "correct attenuation",
    correct_attenuation,
    takes="measured echo_* slant radar_frequency calibration_offset radome_wet lwp_mwr*"
    " sounding_* temperature seen_class cloud_base cloud_fraction fall_speed"
    " gauge_rate drop_* quality_flags",
    gives="reflectivity reflectivity_radar_only reflectivity_noise reflectivity_bias"
    " gas_attenuation liquid_attenuation* dielectric_correction rain_attenuation*"
    " melting_layer_attenuation quality_flags",
)
