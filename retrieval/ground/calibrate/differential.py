"""Differential attenuation: the two radars' ratio, less all that is not water."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, quadrature
from retrieval.cells import cell_depth
from retrieval.gradients import LEAST_NOISE, MISALIGNMENT, PARTIAL_ERROR
from retrieval.ground.attenuation.gas_attenuation import gas_attenuation
from retrieval.ground.attenuation.stage import dielectric_correction
from retrieval.observations.atmosphere import through_the_day
from retrieval.observations.site_calibration import site_calibration
from retrieval.physics import gas, water
from retrieval.settings.site import Site

FAINT_ERROR = 1.5  # dB, at a radar's sensitivity limit
USUAL_NOISE = 0.2  # dB
# Convolving shares noise between cells, so a cell is worth less than its scatter suggests.
SHARED_NOISE = 1.25


def corrected_ratio(
    day: xr.Dataset,
    site: Site,
    gas_model: Callable[[Array, Array, Array, float], Array] = gas.specific_attenuation,
) -> Array:
    """Low over high frequency (dB), after site offsets, gases and |K|^2 of each."""

    def corrected(name: str) -> Array:
        frequency = day.attrs[f"{name}_frequency"]
        offset, _ = site_calibration(day, site, np.full(day.sizes["time"], frequency))
        dbz = day[f"{name}_dbz"].values + offset.astype(np.float32)[:, None]
        return (
            dbz
            + gas_attenuation(day, site, frequency, gas_model)
            * (frequency not in day.attrs["gas_corrected"])
            + dielectric_correction(day, frequency)
        )

    return corrected("low") - corrected("high")


def ratio_per_water(
    day: xr.Dataset, absorption: Callable[[Array, float], Array] = water.absorption
) -> Array:
    """2 dh (kappa_high - kappa_low): dB across a cell for each g m-3 in it."""
    low, high = (
        absorption(day["sounding_temperature"].values, day.attrs[f"{name}_frequency"])
        for name in ("low", "high")
    )
    return (
        through_the_day(day, high - low) * 2 * cell_depth(day) / 1000 * day["slant"].values[:, None]
    )


def reflectivity_slopes(day: xr.Dataset) -> tuple[Array, Array]:
    """dB per metre, from the cell below and to the cell above."""
    dbz = np.pad(day["low_dbz"].values, ((0, 0), (1, 1)), constant_values=np.nan)
    # Beyond the echo it has fallen below the sensitivity limit.
    floor = day["low_floor"].values.astype(np.float32) - 5
    below, own, above = (np.fmax(part, floor) for part in (dbz[:, :-2], dbz[:, 1:-1], dbz[:, 2:]))
    return (own - below) / cell_depth(day), (above - own) / cell_depth(day)


def ratio_noise(day: xr.Dataset, ratio: Array, liquid: Array) -> Array:
    """The ratio's random error. Edges, faint echo and half-filled cells count for little."""
    slope = np.mean(np.abs(reflectivity_slopes(day)), axis=0)
    terms = [MISALIGNMENT * slope]
    for name in ("low", "high"):
        margin = day[f"{name}_dbz"].values - day[f"{name}_floor"].values.astype(np.float32)
        # A noise-free or pre-thresholded file has no floor to find; its echo is then all "faint".
        terms.append(FAINT_ERROR * from_db(-np.maximum(margin, 0)) * _has_floor(day, name, liquid))
        terms.append(PARTIAL_ERROR * np.abs(day["low_echo"].values - day["high_echo"].values) / 2)
    structure = quadrature(*terms)
    return quadrature(SHARED_NOISE * _scatter(ratio, structure, liquid), structure).astype(
        np.float32
    )


def _has_floor(day: xr.Dataset, name: str, liquid: Array) -> bool:
    """A true limit cuts through the edges of clouds, far below their usual echo."""
    margin = (day[f"{name}_dbz"].values - day[f"{name}_floor"].values)[liquid]
    return bool(np.isfinite(margin).any() and np.nanpercentile(margin, 90) > 10)


def _scatter(ratio: Array, structure: Array, liquid: Array) -> float:
    """The noise of a good cell, from how the ratio jumps between profiles."""
    good = np.where(liquid & (structure < 0.25), ratio, np.nan)
    jumps = np.abs(np.diff(good, axis=0))
    jumps = jumps[np.isfinite(jumps)]
    if jumps.size < 30:
        return USUAL_NOISE
    return max(LEAST_NOISE, float(np.median(jumps)) / (0.6745 * np.sqrt(2)))
