"""Huang et al. (2009): water from differential attenuation, by total-variation inversion.

It uses the two radars alone. By default cells are weighted by their errors and neighbouring
profiles are solved together; the paper's own form treats each profile and cell alike.
"""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, quadrature, ratio, running_mean, scatter
from retrieval.cells import CELLS, cell_depth, centred_window, column, heights
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.ground.retrieve.method import Method, lacks_pair
from retrieval.layers import Layers
from retrieval.physics import water
from retrieval.settings.site import Site

if TYPE_CHECKING:
    from retrieval.ground.retrieve.tv_solver import Problem

# A step of this size between cells (g m-3) costs as much as a chi-square of 2. Water does
# grow with height, so a firm hand there would flatten every cloud and lose part of its path.
STEP_IN_HEIGHT = 1.0
STEP_IN_TIME = 0.15  # over 20 s
BELOW_BASE = 320.0  # m of drizzle, under the base that the radar suggests, that may hold water
LARGEST_CELL_ERROR = 0.6  # dB; the paper's form cannot weight a worse cell down, so leaves it out
CLOUD_WATER = 0.08  # g m-3; less may be drizzle


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    from retrieval.ground.retrieve.tv_solver import solve  # compiled code is slow to load

    if site.dual_frequency.total_variation == "constrained":
        cells, problem, starts, tolerances = constrained_problem(day)
        lwc = scatter(solve(problem, starts, tolerances), cells)
    else:
        cells, problem, starts, filled = neighbours_problem(day)
        lwc = scatter(solve(problem, starts) * filled, cells)
    error, path_error = _errors(day, lwc, site)
    return day.assign(
        lwc_dual_tv=(CELLS, lwc),
        lwc_dual_tv_error=(CELLS, error),
        lwp_dual_tv=("time", column(day, lwc)),
        lwp_dual_tv_error=("time", path_error),
        cloud_base_height_dual_tv=("time", _implied_base(day, lwc)),
    )


def neighbours_problem(day: xr.Dataset) -> tuple[Array, "Problem", Array, Array]:
    """The cells, the problem, its blocks, and the share of each cell that is below the top."""
    echo = Layers(day["pair_liquid"].values)
    base, top = (echo.paint(echo.max(day[name].values)) for name in ("pair_base", "pair_top"))
    cells = heights(day) > base - BELOW_BASE
    filled = np.maximum(CloudEdges.of(day).water((top - heights(day))[cells]), 0.02)
    index = np.full(cells.shape, -1)
    index[cells] = np.arange(filled.size)
    below = np.pad(index, ((0, 0), (1, 0)), constant_values=-1)[:, :-1][cells]
    before = np.pad(index, ((1, 0), (0, 0)), constant_values=-1)[:-1][cells]
    step_in_time = STEP_IN_TIME * np.sqrt(day.attrs["time_step"] / 20)
    # A layer's lowest cell is held against zero; nothing holds a cloud's first profile.
    kept = np.stack([np.ones(filled.size, bool), before >= 0], axis=1)
    pairs = (
        np.nonzero(kept)[0],
        np.stack([below, before], axis=1)[kept],
        np.broadcast_to([1 / STEP_IN_HEIGHT, 1 / step_in_time], kept.shape)[kept],
    )
    weight = np.nan_to_num(day["differential_attenuation_error"].values[cells] ** -2.0)
    profile = np.nonzero(cells)[0]
    starts = np.flatnonzero(np.diff(profile, prepend=-2, append=len(cells) + 1) > 1)
    return cells, _problem(day, cells, filled, weight, pairs, lag=0.5), starts, filled


def constrained_problem(day: xr.Dataset) -> tuple[Array, "Problem", Array, Array]:
    """The cells, the problem, each profile's start, and its tolerance: n times b's variance."""
    error = day["differential_attenuation_error"].values
    good = error < LARGEST_CELL_ERROR
    # Poor cells between good ones stay in as unknowns, since their water attenuates too.
    inside = np.logical_or.accumulate(good, axis=1)
    inside &= np.logical_or.accumulate(good[:, ::-1], axis=1)[:, ::-1]
    cells = inside & day["pair_liquid"].values & (good.sum(axis=1) >= 2)[:, None]
    profile = np.nonzero(cells)[0]
    upper = np.flatnonzero(np.diff(profile) == 0) + 1
    pairs = upper, upper - 1, np.ones(upper.size)
    starts = np.flatnonzero(np.diff(profile, prepend=-1, append=len(cells)))
    variances = np.where(good, error**2, np.nan)[cells.any(axis=1)].astype(float)
    tolerances = np.isfinite(variances).sum(axis=1) * np.nanmedian(variances, axis=1)
    return cells, _problem(day, cells, 1.0, good[cells], pairs, lag=0.0), starts, tolerances


def _problem(
    day: xr.Dataset,
    cells: Array,
    filled: Array | float,
    weight: Array,
    pairs: tuple[Array, Array, Array],
    lag: float,
) -> "Problem":
    from retrieval.ground.retrieve.tv_solver import Problem

    return Problem(
        day["ratio_per_water"].values[cells].astype(float) * filled,
        (np.diff(np.nonzero(cells)[0], prepend=-1) == 0).astype(float),
        np.nan_to_num(day["differential_attenuation"].values[cells]).astype(float),
        weight.astype(float),
        *(np.ascontiguousarray(part) for part in pairs),  # type: ignore[arg-type]
        lag,  # type: ignore[call-arg]
    )


def _errors(day: xr.Dataset, lwc: Array, site: Site) -> tuple[Array, Array]:
    """Noise over the patch that the inversion resolves, what smoothing hides, and kappa."""
    together = site.dual_frequency.total_variation == "neighbours"
    profiles, levels = centred_window(day, 100) if together else 1, 5
    per_water = day["ratio_per_water"].values
    precision = np.nan_to_num(day["differential_attenuation_error"].values ** -2.0)
    precision = ndimage.uniform_filter(precision, (profiles, levels)) * profiles * levels
    # The standard error of a slope fitted over the patch.
    noise = np.sqrt(12 / np.maximum(precision, 1) / (levels**2 - 1)) / per_water
    mie = day["mie_error"].values / (levels * per_water)
    known = np.nan_to_num(lwc)
    contrast = ndimage.maximum_filter1d(known, 3, axis=1) - ndimage.minimum_filter1d(
        known, 3, axis=1
    )
    kappa = water.absorption_uncertainty(day["temperature"].values)
    # Non-negativity leaves little room for noise where there is no water.
    noise *= np.sqrt(np.minimum(1, 0.1 + ratio(known, noise, 0)))
    error = quadrature(noise, mie, contrast / 5, 0.1 * lwc, kappa * lwc)

    path, seen = column(day, lwc), np.isfinite(lwc)
    per_path = np.max(per_water, axis=1, where=seen, initial=1e-9) / cell_depth(day)
    best = np.fmin.reduce(day["differential_attenuation_error"].values, axis=1) / np.sqrt(profiles)
    path_error = quadrature(
        quadrature(best, day["relative_calibration_error"].values) / per_path,
        path * quadrature(0.08, np.max(kappa, axis=1, where=seen, initial=0)),
    )
    return error, path_error


def _implied_base(day: xr.Dataset, lwc: Array) -> Array:
    """Where the water under the lowest cloud's body gives out, or else where its echo does."""
    layers = Layers(np.isfinite(lwc))
    steady = running_mean(lwc, centred_window(day, 100))
    height, depth = heights(day), cell_depth(day)
    wettest = layers.paint(layers.max(steady))
    body = layers.min(np.where((steady >= wettest / 2) & (steady > CLOUD_WATER), height, np.nan))
    dry = (steady < CLOUD_WATER) & (height < layers.paint(body))
    base = np.fmax(layers.max(np.where(dry, height, np.nan)), layers.at_bottom(height)) - depth / 2
    lowest = np.full(len(lwc), np.nan)
    np.fmin.at(lowest, layers.profile, base + 0 * body)
    return lowest


METHOD = Method("huang_total_variation", _run, lacks_pair)
