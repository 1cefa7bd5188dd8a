"""Cloud bases from a ceilometer: its own, or those that its backscatter shows."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array
from retrieval.ground.grid.lidar_extinction import MEASURES, extinction_above_base, gates_in, window
from retrieval.observations.merge import Segments, series
from retrieval.observations.weights import Axes

LAYERS = 3
# Droplets give a strong peak and then put the beam out; aerosol, drizzle and ice seldom do.
WEAKEST_PEAK = 1e-5  # m-1 sr-1
PEAK_SEPARATION = 120.0  # m
EXTINCTION_DEPTH = 400.0  # m
EXTINCTION_FACTOR = 10.0


def grid_lidar(segments: Segments, axes: Axes) -> dict[str, tuple[Any, Array]]:
    found = [_bases(segment, axes) for segment in segments]
    bases, measuring = _grid_bases(segments, found, axes)
    fields: dict[str, tuple[Any, Array]] = {
        "lidar_base": (("time", "layer"), bases),
        "lidar_measuring": ("time", measuring),
    }
    measured = [
        part[["time"]].assign(
            {
                name: ("time", values)
                for name, values in extinction_above_base(
                    part["backscatter"].values, axes.gate_heights(part), base[:, 0]
                ).items()
            }
        )
        for part, base in zip(segments, found, strict=True)
        if "backscatter" in part
    ]
    return fields | {name: ("time", axes.average(*series(measured, name))) for name in MEASURES}


def _grid_bases(segments: Segments, each_found: list[Array], axes: Axes) -> tuple[Array, Array]:
    """Bases above sea level (time, layer), and whether the ceilometer was measuring.

    A cell takes the profile with its median lowest base: a mean over broken layers would
    put a base where there is none.
    """
    bases = np.full((axes.shape[0], LAYERS), np.nan)
    measuring = np.zeros(axes.shape[0], bool)
    for segment, found in zip(segments, each_found, strict=True):
        shares = axes.time_weights(segment["time"].values).tocoo()
        measuring[shares.row] = True
        cloudy = np.isfinite(found[shares.col, 0])
        cell, sample, share = shares.row[cloudy], shares.col[cloudy], shares.data[cloudy]
        order = np.lexsort((found[sample, 0], cell))
        cell, sample, passed = cell[order], sample[order], np.cumsum(share[order])
        cells = np.unique(cell)
        total = np.bincount(cell, share[order])[cells]
        bases[cells] = found[sample[np.searchsorted(passed, np.cumsum(total) - total / 2)]]
    return bases, measuring


def _bases(segment: xr.Dataset, axes: Axes) -> Array:
    if "cloud_base" not in segment:
        found = liquid_bases(segment["backscatter"].values, axes.gate_heights(segment))
        return np.maximum(found, axes.altitude_of(segment))
    reported = np.sort(segment["cloud_base"].values, axis=1)[:, :LAYERS]
    padding = ((0, 0), (0, LAYERS - reported.shape[1]))
    return np.pad(reported, padding, constant_values=np.nan) + axes.altitude_of(segment)


def liquid_bases(backscatter: Array, edges: Array) -> Array:
    """The heights (profile, layer) at which liquid layers begin, lowest first."""
    profile, peak = _liquid_peaks(backscatter, edges)
    reach = gates_in(EXTINCTION_DEPTH, edges)
    # From the gate above the peak downward.
    signal = window(backscatter, profile, peak, 1 - np.arange(reach + 2))
    strongest, own, below = signal[:, 1:2], signal[:, 1:-1], signal[:, 2:]
    # Drizzle lifts the signal under the cloud, so no fixed level marks the base. The
    # sharpest relative rise does.
    joined = np.logical_and.accumulate(own > 0.1 * strongest, axis=1)
    step = np.argmax(joined * own / (below + 0.02 * strongest), axis=1)
    each = np.arange(step.size)
    gate = peak - step
    # A gate that the cloud only partly fills has under half the signal of the next.
    gained = own[each, step] - below[each, step]
    next_gained = np.maximum(signal[each, step] - below[each, step], 1e-12)
    filled = np.clip(2 * gained / next_gained, 0, 1)
    height = edges[gate + 1] - filled * (edges[gate + 1] - edges[gate])
    layer = each - np.searchsorted(profile, profile)
    bases = np.full((len(backscatter), LAYERS), np.nan)
    bases[profile[layer < LAYERS], layer[layer < LAYERS]] = height[layer < LAYERS]
    return np.sort(bases, axis=1)


def _liquid_peaks(backscatter: Array, edges: Array) -> tuple[Array, Array]:
    """The profile and gate of each peak that droplets made, lowest first in each profile."""
    strong = np.flatnonzero((backscatter >= WEAKEST_PEAK).any(axis=0))
    signal = np.nan_to_num(backscatter[:, : strong[-1] + 1 if strong.size else 1])
    span = 2 * gates_in(PEAK_SEPARATION, edges) + 1
    is_peak = (signal >= WEAKEST_PEAK) & (signal == ndimage.maximum_filter1d(signal, span, axis=1))
    is_peak[:, 1:] &= signal[:, 1:] > signal[:, :-1]
    profile, peak = np.nonzero(is_peak)
    above = window(backscatter, profile, peak, np.arange(gates_in(EXTINCTION_DEPTH, edges) + 1))
    before_stronger = np.logical_and.accumulate(above <= above[:, :1], axis=1)
    put_out = (before_stronger & (above < above[:, :1] / EXTINCTION_FACTOR)).any(axis=1)
    return profile[put_out], peak[put_out]
