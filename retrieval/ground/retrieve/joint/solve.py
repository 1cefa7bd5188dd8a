"""Gauss-Newton over the whole day: each profile's own unknowns, and the slow ones between them."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array, quadrature
from retrieval.ground.retrieve.joint.forward import Columns
from retrieval.ground.retrieve.joint.measurements import Problem
from retrieval.ground.retrieve.joint.prior import Slow
from retrieval.ground.slow_series import smooth
from retrieval.threads import in_threads

MOST_ITERATIONS = 10
CONVERGED = 0.04  # change in ln LWC; the next would be far inside any error
INDEPENDENT_AFTER = 100.0  # s; nearer profiles share their local errors, and count for less
UNRULY = 0.15  # of ln LWC; clouds further from the prior keep their errors for longer
LOCAL_WIDTH = 0.06  # relative error in radius, from width that varies within a cloud
BLURRED_IN = 0.003  # g m-3 that the radar's pulse may carry into a nearly empty cell
BATCH = 4000  # cells at a time, to bound the memory


@dataclass(frozen=True)
class Estimate:
    """By cell, with errors relative; then by profile of the day."""

    lwc: Array
    lwc_error: Array
    radius: Array
    radius_error: Array
    number: Array
    number_error: Array
    drizzle_share: Array
    path_error: Array  # g m-2
    misfit: Array  # chi-square per measurement
    strained: Array  # not converged, or an instrument had to be taken as far out


def solve(problem: Problem, slow: dict[str, Slow], seconds: Array, time_step: float) -> Estimate:
    batches = _batches(problem.cells.profile)
    columns = [Columns(problem.take(cells), slow) for cells in batches]
    profiles = [problem.cells.profile[cells[:, 0]] for cells in batches]
    spread, memory = np.array([(unknown.spread, unknown.memory) for unknown in slow.values()]).T
    information = np.zeros((seconds.size, len(slow), len(slow)))
    evidence, step = np.zeros((seconds.size, len(slow))), np.zeros(seconds.size)
    by_cell = np.empty((7, problem.prior.lwc.size))
    path_error, misfit = np.full((2, seconds.size), np.nan)

    def listen(batch: Columns, rows: Array) -> None:
        trust = _trust(batch, time_step)
        own_information, own_evidence = batch.linearise()
        information[rows] = own_information * trust[:, None, None]
        evidence[rows] = own_evidence * trust[:, None]

    def finish(batch: Columns, rows: Array, cells: Array) -> None:
        by_cell[:, cells], path_error[rows] = _results(batch, covariance[rows])
        misfit[rows] = batch.misfit

    for _ in range(MOST_ITERATIONS):
        in_threads(listen, columns, profiles)
        shared, covariances = smooth(seconds, information, evidence, spread, memory)
        for batch, rows in zip(columns, profiles, strict=True):
            step[rows] = batch.update(shared[rows])
        if np.percentile(step[np.concatenate(profiles)], 95) < CONVERGED:
            break
    covariance = covariances()
    in_threads(finish, columns, profiles, batches)
    instruments = [
        index for index, name in enumerate(slow) if name.startswith(("radi", "radar", "pair"))
    ]
    strained = (np.abs(shared / spread)[:, instruments] > 4).any(axis=1) | (step > 4 * CONVERGED)
    return Estimate(*by_cell, path_error, misfit, strained & np.isfinite(misfit))  # type: ignore[call-arg]


def _trust(batch: Columns, time_step: float) -> Array:
    """A profile that fits badly is outside the model, and must not mislead its neighbours."""
    trust = min(1, time_step / INDEPENDENT_AFTER) * np.minimum(1, 5 / (3 + batch.misfit))
    trust = trust * np.maximum(1 / (1 + (batch.unruly / UNRULY) ** 2), 0.03)
    return trust * ~batch.problem.profiles.apart


def _batches(profile: Array) -> list[Array]:
    """(profile, cell) index arrays, each of profiles with equally many cloud cells."""
    _, first, sizes = np.unique(profile, return_index=True, return_counts=True)
    batches = []
    for size in np.unique(sizes):
        cells = first[sizes == size, None] + np.arange(size)
        batches += np.array_split(cells, min(len(cells), -(-cells.size // BATCH)))
    return batches


def _results(batch: Columns, covariance: Array) -> tuple[list[Array], Array]:
    prior, lwc = batch.problem.prior, batch.lwc
    each = np.broadcast_to(np.eye(batch.size), (batch.count, batch.size, batch.size))

    def error(water: Array, number: Array, width: float = 0.0) -> Array:
        return np.sqrt(batch.variance(water, number, width, covariance))

    path = (lwc * batch.problem.depth)[:, None, :]
    change = (batch.droplets.water - batch.droplets.number) / 3
    cloud, drizzle = batch.echoes()
    return [
        lwc,
        quadrature(error(each, 0 * each), np.expm1(prior.top_effect), BLURRED_IN / lwc),
        prior.radius * np.exp(change + batch.slow[:, batch.slot["width_squared"], None]),
        quadrature(error(each / 3, -each / 3, 1.0), LOCAL_WIDTH),
        prior.number * np.exp(batch.droplets.number),
        error(0 * each, each),
        drizzle / (cloud + drizzle),
    ], error(path, 0 * path)[:, 0]
