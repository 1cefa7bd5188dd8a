"""Colón-Díaz et al. along a scan's rays: the ratio, its slope, water and the spectrum."""

import numpy as np
import xarray as xr

from retrieval import gradients
from retrieval.arrays import Array, quadrature
from retrieval.cells import sum_to_centres
from retrieval.flags import first_status
from retrieval.layers import Layers
from retrieval.physics import water
from retrieval.physics.exponential import spectrum_fields
from retrieval.scan.day import Scans
from retrieval.scan.flags import ScanStatus
from retrieval.scan.match import RAYS
from retrieval.settings.site import Site

# No lidar looks along the ray to vouch for a supercooled layer, and ice changes the ratio too.
COLDEST = water.FREEZING - 5
HEAVY_DRIZZLE = 0.0  # dBZ; beyond it Mie scattering at W band swamps the attenuation
MIE_PER_DB = 0.02  # dB of doubt in the ratio, for each dB over the drizzle threshold
FARTHEST_APART = 0.5  # gates that the cloud may move between the two radars' looks
MOST_DEPOLARISED = 0.1  # of a cell's echo
SINGLE_NOISE = 0.4  # dB, where a sweep has too few cells to measure it


def retrieve(scans: Scans, site: Site) -> Scans:
    for index, sweep in enumerate(scans.sweeps):
        scans.sweeps[index] = _retrieve_sweep(sweep, scans.frequencies, site)
    return scans


def _retrieve_sweep(sweep: xr.Dataset, frequencies: dict[str, float], site: Site) -> xr.Dataset:
    low, high = (
        sweep[f"{b}_reflectivity"].values + sweep[f"{b}_dielectric"].values for b in frequencies
    )
    gate = np.gradient(sweep["range"].values)
    temperature, dwr = sweep["temperature"].values, low - high
    echoes = Layers(np.isfinite(low))
    strongest = echoes.paint(echoes.max(low))
    noise = _ratio_error(sweep, low, dwr, gate, site)
    status = first_status(
        {
            ScanStatus.CLEAR: np.isnan(low) & np.isnan(high),
            ScanStatus.ONE_RADAR_ONLY: np.isnan(dwr),
            ScanStatus.RADARS_APART: sweep["apart"].values[:, None] > FARTHEST_APART * gate,
            ScanStatus.TOO_COLD: echoes.paint(echoes.min(temperature)) < COLDEST,
            ScanStatus.INSECTS: sweep["depolarised"].values > MOST_DEPOLARISED,
            ScanStatus.RAIN: strongest > HEAVY_DRIZZLE,
            ScanStatus.DRIZZLE: strongest > site.thresholds.drizzle_dbz,
        },
        ScanStatus.RETRIEVED,
    )
    liquid = np.isin(status, [ScanStatus.RETRIEVED, ScanStatus.DRIZZLE])
    step, step_error = gradients.apply_in_layers(
        gradients.differences, dwr, noise, gradients.usable_cells(liquid, noise)
    )
    status[liquid & np.isnan(step)] = ScanStatus.CLOUD_EDGE
    extinction, extinction_error = 1000 * step / gate, 1000 * step_error / gate
    absorption = water.MODELS[site.dual_frequency.water_model]
    by_low, by_high = (absorption(temperature, frequency) for frequency in frequencies.values())
    lwc = extinction / (2 * (by_high - by_low))
    lwc_error = quadrature(
        extinction_error / (2 * (by_high - by_low)), water.absorption_uncertainty(temperature) * lwc
    )
    # The lower frequency has lost a little to the water on the way, too.
    lost = np.nan_to_num(2 * by_low * lwc * gate / 1000)
    dbz = low + np.maximum(sum_to_centres(lost), 0)
    water_in = np.where((lwc > 0) & (status == ScanStatus.RETRIEVED), lwc, np.nan).astype(float)
    z_error = quadrature(sweep["low_calibration_error"].values[:, None], noise)
    fields = {
        "dual_wavelength_ratio": dwr,
        "dual_wavelength_ratio_error": noise + 0 * dwr,
        "differential_extinction": extinction,
        "differential_extinction_error": extinction_error,
        "lwc": lwc,
        "lwc_error": lwc_error,
        **spectrum_fields(dbz, z_error, water_in, lwc_error),
    }
    sweep = sweep.assign({name: (RAYS, v.astype(np.float32)) for name, v in fields.items()})
    return sweep.assign(retrieval_status=(RAYS, status))


def _ratio_error(sweep: xr.Dataset, dbz: Array, dwr: Array, gate: Array, site: Site) -> Array:
    """Random error: the sweep's own scatter, and more at edges and in drizzle."""
    # Beyond the echo it has fallen by at least this much.
    padded = np.pad(dbz, ((0, 0), (1, 1)), constant_values=np.nan)
    jumps = (np.nan_to_num(np.abs(dbz - side), nan=10) for side in (padded[:, :-2], padded[:, 2:]))
    structure = quadrature(
        (gradients.MISALIGNMENT + sweep["apart"].values[:, None]) * sum(jumps) / (2 * gate),
        gradients.PARTIAL_ERROR * np.abs(sweep["low_echo"].values - sweep["high_echo"].values),
        MIE_PER_DB * np.maximum(dbz - site.thresholds.drizzle_dbz, 0),
    )
    # The second difference from ray to ray leaves out the ratio's own trend.
    bends = np.abs(np.diff(np.where(structure < 0.25, dwr, np.nan), 2, axis=0))
    bends = bends[np.isfinite(bends)]
    scatter = np.median(bends) / (0.6745 * np.sqrt(6)) if bends.size >= 30 else SINGLE_NOISE
    return quadrature(max(float(scatter), gradients.LEAST_NOISE), structure)
