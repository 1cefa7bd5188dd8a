"""Average a screened radar onto the grid."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import PER_DB, Array, from_db, ratio, to_db
from retrieval.observations.merge import Segments
from retrieval.observations.screen import DEPOLARISING
from retrieval.observations.weights import Axes, blurred_overlap, overlap
from retrieval.threads import in_threads

BLOCK = 4096  # about so many profiles at a time, to bound the memory
SPECTRAL = {"spectral_width": 5.0, "skewness": 5.0}  # and the largest that is not of noise
LEAST_COVER = 0.05  # of a cell
SPECKLE_CELLS = 2.0  # the echo that a patch must hold, in full cells


def grid_radar(segments: Segments, axes: Axes, blur: Array | None = None) -> dict[str, Array]:
    """Cell means. A sample without echo counts as zero; a cell without samples is missing.

    `blur` is the width of a further range weighting to convolve with, at each grid height.
    It would smooth the texture away, so there is none then.
    """
    sums: dict[str, Array] = defaultdict(lambda: np.zeros(axes.shape, np.float32))
    for segment in segments:
        _add_segment(sums, segment, axes, blur)
    covered = np.where(sums["covered"] >= LEAST_COVER, sums["covered"], 0)
    echo_fraction = np.minimum(ratio(sums["echo"], covered), 1)
    real = ~_speckle(echo_fraction)
    # A few insects or clutter samples in a cloud are left out; where they rule, they stay.
    depolarised = ratio(sums["depolarised"], sums["echo"], 0)
    spoils = ratio(sums["depolarised_power"], sums["power"], 0) >= np.minimum(depolarised, 0.5)
    mixed = spoils & (depolarised < 0.5)
    kept = ratio(1.0, 1 - depolarised * mixed)
    power = (sums["power"] - sums["depolarised_power"] * mixed) * kept
    velocity = ratio(sums["motion"], sums["moving_power"])
    return {
        "measured": ratio(power * real, covered),
        "echo_fraction": echo_fraction * real,
        "evenness": np.minimum(ratio(sums["even_power"], sums["power"], 1), 1),
        "covered": sums["covered"],
        "echo_samples": sums["samples"] * real,
        "doppler_velocity": np.where(real, velocity, np.nan),
        "depolarised": spoils & (depolarised >= 0.5),
        "depolarisation": to_db(ratio(sums["cross_polar"], sums["co_polar"])),
        **{name: ratio(sums[name], sums[f"with_{name}"]) for name in SPECTRAL},
        "texture": ratio(sums["texture"], sums["textured"]),
    }


def _add_segment(
    sums: dict[str, Array], segment: xr.Dataset, axes: Axes, blur: Array | None
) -> None:
    edges = axes.gate_heights(segment)
    if blur is None:
        in_height = overlap(axes.height_edges, edges[:-1], edges[1:])
    else:
        in_height = blurred_overlap(axes.height_edges, edges, blur)
    in_time = axes.time_weights(segment["time"].values)
    sums["covered"] += np.outer(in_time.sum(axis=1), in_height.sum(axis=1))
    gates = min(segment.attrs["echo_gates"], np.searchsorted(edges, axes.height_edges[-1]))
    # The share of a cell that one sample fills, to count how many there are.
    sample_size = np.median(in_time.sum(axis=0)) * in_height.sum(axis=0)
    levels_by_gate = in_height.astype(np.float32)

    def block_sums(cells: Array) -> tuple[tuple[Array, ...], dict[str, Array]]:
        """The places at these times that have an echo, and what is added there."""
        times = in_time[cells]
        rows = slice(times.indices.min(), times.indices.max() + 1)
        with_echo = np.flatnonzero(segment["reflectivity"].values[rows, :gates].any(axis=0))
        if with_echo.size == 0:
            return (), {}
        times, levels = times[:, rows].astype(np.float32), levels_by_gate[:, with_echo]
        reached = np.flatnonzero(np.diff(levels.indptr))
        levels = levels[reached]
        in_cells = {
            name: times @ values
            for name, values in _quantities(segment, rows, with_echo, blur is None)
        }
        in_cells["even_power"] = in_cells["even_power"] ** 2 / times.sum(axis=1)[:, None]
        in_cells["samples"] = in_cells["echo"] / np.maximum(sample_size[with_echo], 1e-6)
        return np.ix_(cells, reached), {name: (levels @ v.T).T for name, v in in_cells.items()}

    # Blocks hold whole cells, since evenness is not a sum over the samples.
    sampled = np.flatnonzero(np.diff(in_time.indptr))
    blocks = np.array_split(sampled, 1 + segment.sizes["time"] // BLOCK)
    for there, added in in_threads(block_sums, [cells for cells in blocks if cells.size]):
        for name, values in added.items():
            sums[name][there] += values


def _quantities(
    segment: xr.Dataset, rows: slice, gates: Array, with_texture: bool
) -> Iterator[tuple[str, Array]]:
    """What is to be summed over each cell, sample by sample."""

    def block(name: str) -> Array:
        return segment[name].values[rows].take(gates, axis=1)  # unlike indexing, keeps rows whole

    power = block("reflectivity")
    echo = power > 0
    yield "echo", echo.astype(np.float32)
    yield "power", power
    yield "even_power", np.sqrt(power)  # averaged in time, and then squared
    if "velocity" in segment:
        velocity = block("velocity")
        moving = np.isfinite(velocity)
        yield "moving_power", power * moving
        yield "motion", np.where(moving, power * velocity, np.float32(0))
    if "depolarisation" in segment:
        decibels = block("depolarisation")
        depolarised = echo & (decibels > DEPOLARISING)
        yield "depolarised", depolarised.astype(np.float32)
        yield "depolarised_power", power * depolarised
        yield "co_polar", power * np.isfinite(decibels)
        yield "cross_polar", power * np.nan_to_num(from_db(np.minimum(decibels, 10)))
    for name in (name for name in SPECTRAL if name in segment):
        values = block(name)
        known = echo & (np.abs(values) < SPECTRAL[name]) & (values != 0)
        yield f"with_{name}", known.astype(np.float32)
        yield name, np.where(known, values, np.float32(0))
    if not with_texture:
        return
    texture = _texture(segment["reflectivity"].values[max(rows.start - 1, 0) : rows.stop], gates)
    texture = texture[-len(power) :]
    yield "textured", np.isfinite(texture).astype(np.float32)
    yield "texture", np.nan_to_num(texture)


def _texture(power: Array, gates: Array) -> Array:
    """Sample-to-sample scatter (dB) that is neither a lasting layer nor a passing column.

    It is the change in time of the curvature in range, scaled so that white noise gives
    its own standard deviation on average.
    """
    power = power.take(gates, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = np.log(power)
        curvature = level[:, 1:-1] - (level[:, :-2] + level[:, 2:]) / 2
        change = np.abs(np.diff(curvature, axis=0)) / np.float32(PER_DB * np.sqrt(6 / np.pi))
    texture = np.full(power.shape, np.nan, np.float32)
    adjacent = gates[2:] - gates[:-2] == 2
    texture[1:, 1:-1] = np.where(np.isfinite(change) & adjacent, change, np.nan)
    return texture


def _speckle(echo_fraction: Array) -> Array:
    """Patches of cells that hold too little echo, all told, to be a cloud."""
    patches, count = ndimage.label(echo_fraction > 0)
    amount = np.bincount(patches.ravel(), np.nan_to_num(echo_fraction).ravel(), count + 1)
    too_little = amount < min(SPECKLE_CELLS, len(echo_fraction) / 2)
    too_little[0] = False
    return too_little[patches]
