"""What a ceilometer sees: cloud bases, a clear sky, or nothing at all."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, from_db, ratio
from retrieval.cells import CELLS
from retrieval.flags import Quality, with_flags
from retrieval.ground.grid.lidar_extinction import MEASURES, extinction_above_base, gates_in, window
from retrieval.observations.merge import Segments, series
from retrieval.observations.weights import Axes, overlap

LAYERS = 3
# Droplets give a strong peak and then put the beam out; aerosol, drizzle and ice seldom do.
WEAKEST_PEAK = 1e-5  # m-1 sr-1
PEAK_SEPARATION = 120.0  # m
EXTINCTION_DEPTH = 400.0  # m
EXTINCTION_FACTOR = 10.0

VIEW = ("sees", "obscured", "sight")
BLOCK = 2048  # profiles at a time
OVERLAP = 60.0  # m; nearer signal may come from the window itself
OPAQUE = 0.015  # sr-1
LOW_CLOUD = 3000.0  # m up; a beam that is spent sooner cannot speak for the liquid clouds
HIGHEST_SIGHT = 20_000.0  # m, of a ceilometer that only says "clear"
NEAR_GROUND, STRONGEST_FOG = 400.0, -10.0  # m and dBZ


def with_lidar(day: xr.Dataset, segments: Segments, axes: Axes) -> xr.Dataset:
    """In each profile a lidar sees a cloud, sees that there is none, or is blind."""
    found = [bases_of(segment, axes) for segment in segments]
    bases = _grid_bases(segments, found, axes)
    views = [view_of(part, base, axes) for part, base in zip(segments, found, strict=True)]
    sees, obscured, sight = (axes.average(*series(views, name)) for name in VIEW)
    # Rain and snow put a beam out near the ground as fog does, and have no base there.
    low = day["height"].values < day.attrs["altitude"] + NEAR_GROUND
    falls = (day["measured"].values[:, low] > from_db(STRONGEST_FOG)).any(axis=1)
    bases[(obscured >= 0.5) & falls] = np.nan
    measuring = (sees > 0.5) | (np.isfinite(bases[:, 0]) & (obscured < 0.5))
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
    day = day.assign(
        {name: ("time", axes.average(*series(measured, name))) for name in MEASURES},
    ).assign(
        lidar_base=(("time", "base"), bases),
        lidar_measuring=("time", measuring),
        lidar_sight=("time", sight),
    )
    if profiles := [part for part in segments if "backscatter" in part]:
        day["lidar_backscatter"] = CELLS, _grid_backscatter(profiles, axes)
    return with_flags(day, {Quality.LIDAR_BLIND: np.isfinite(sees) & ~measuring})


def _grid_backscatter(segments: Segments, axes: Axes) -> Array:
    """Cell means, in which a sample under the lidar's noise counts as zero."""
    total, covered = np.zeros((2, *axes.shape), np.float32)
    for segment in segments:
        edges = axes.gate_heights(segment)
        levels = overlap(axes.height_edges, edges[:-1], edges[1:]).astype(np.float32)
        times = axes.time_weights(segment["time"].values).astype(np.float32).tocsc()
        covered += np.outer(times.sum(axis=1), levels.sum(axis=1))
        for start in range(0, segment.sizes["time"], BLOCK):
            signal = segment["backscatter"].values[start : start + BLOCK]
            in_levels = (levels @ np.where(np.isfinite(signal), signal, 0).T).T
            total += times[:, start : start + BLOCK] @ in_levels
    # Three digits are more than a ceilometer has, and the rest would not compress.
    fraction, exponent = np.frexp(ratio(total, covered * (total != 0)))
    return np.ldexp(np.round(fraction * 1024) / 1024, exponent)


def lidar_took_part(day: xr.Dataset) -> bool:
    """A day of fog leaves it blind, but not useless."""
    return bool(day["lidar_measuring"].values.any() or np.isfinite(day["lidar_base"].values).any())


def _said(segment: xr.Dataset, name: str) -> Array:
    return segment[name].values > 0 if name in segment else np.zeros(segment.sizes["time"], bool)


def view_of(segment: xr.Dataset, bases: Array, axes: Axes) -> xr.Dataset:
    """For each sample: whether it sees, whether it is obscured, and up to what height it sees."""
    cloudy, obscured = np.isfinite(bases[:, 0]), _said(segment, "obscured")
    clear = ~cloudy & ~_said(segment, "fault") & ~_said(segment, "hindered")
    sight = np.full(clear.size, HIGHEST_SIGHT)
    if "backscatter" in segment:
        edges, rows = axes.gate_heights(segment), np.flatnonzero(clear)
        for block in np.array_split(rows, 1 + rows.size // BLOCK):
            clear[block], sight[block] = _sees_far(segment["backscatter"].values[block], edges)
    values = clear | (cloudy & ~obscured), obscured, np.where(clear, sight, np.nan)
    return segment[["time"]].assign(
        {name: ("time", each.astype(float)) for name, each in zip(VIEW, values, strict=True)}
    )


def _sees_far(backscatter: Array, edges: Array) -> tuple[Array, Array]:
    """Of profiles without a cloud base: whether they show the sky at all, and how far up.

    A lidar that works sees the aerosol above it, and its beam is spent once it has returned about
    half of what an opaque cloud would.
    """
    signal = np.nan_to_num(backscatter)
    has_signal = np.count_nonzero(signal[:, edges[1:] > edges[0] + OVERLAP] > 0, axis=1) >= 2
    spent = np.cumsum(np.maximum(signal, 0) * np.diff(edges).astype(np.float32), axis=1) > OPAQUE
    sight = edges[np.where(spent[:, -1], spent.argmax(axis=1), -1)]
    return has_signal & ~(spent[:, -1] & (sight < edges[0] + LOW_CLOUD)), sight


def _grid_bases(segments: Segments, each_found: list[Array], axes: Axes) -> Array:
    """Bases above sea level (time, layer).

    A cell takes the profile with its median lowest base: a mean over broken layers would
    put a base where there is none.
    """
    bases = np.full((axes.shape[0], LAYERS), np.nan)
    for segment, found in zip(segments, each_found, strict=True):
        shares = axes.time_weights(segment["time"].values).tocoo()
        cloudy = np.isfinite(found[shares.col, 0])
        cell, sample, share = shares.row[cloudy], shares.col[cloudy], shares.data[cloudy]
        order = np.lexsort((found[sample, 0], cell))
        cell, sample, passed = cell[order], sample[order], np.cumsum(share[order])
        cells = np.unique(cell)
        total = np.bincount(cell, share[order])[cells]
        bases[cells] = found[sample[np.searchsorted(passed, np.cumsum(total) - total / 2)]]
    return bases


def bases_of(segment: xr.Dataset, axes: Axes) -> Array:
    """The instrument's own; and where it reports none, those that its backscatter shows."""
    bases, ground = np.full((segment.sizes["time"], LAYERS), np.nan), axes.altitude_of(segment)
    if "cloud_base" in segment:
        reported = np.sort(segment["cloud_base"].values, axis=1)[:, :LAYERS]
        bases[:, : reported.shape[1]] = reported + ground
    if "backscatter" in segment and (rest := np.isnan(bases[:, 0])).any():
        signal = segment["backscatter"].values
        found = liquid_bases(signal if rest.all() else signal[rest], axes.gate_heights(segment))
        bases[rest] = np.maximum(found, ground)
    bases[_said(segment, "fault")] = np.nan
    return bases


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
