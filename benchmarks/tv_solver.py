"""The compiled total-variation solver against cvxpy with Clarabel, on a simulated scene."""

import tempfile
import time
import timeit
from itertools import pairwise, takewhile
from pathlib import Path

import cvxpy as cp
import numpy as np

from retrieval.ground.pipeline import STAGES
from retrieval.ground.retrieve import dual_tv
from retrieval.ground.retrieve.tv_solver import solve
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus
from tests.convex import reference
from tests.staging import through


def matched_day(scene):
    with tempfile.TemporaryDirectory() as folder:
        files = write_instruments(make_stratus(scene), Path(folder), (KA_BAND, W_BAND))
        stages = takewhile(lambda stage: stage.name != "retrieve", STAGES)
        return through(stages, files.values(), date=scene.date)


def compare(label, problem, starts, tolerances=None):
    found = solve(problem, starts, tolerances)  # compile or load
    ours = min(timeit.repeat(lambda: solve(problem, starts, tolerances), number=1, repeat=3))
    theirs, worst, infeasible = 0.0, 0.0, 0
    for block, (start, stop) in enumerate(pairwise(starts)):
        seconds = []
        for _ in range(3):
            tolerance = None if tolerances is None else tolerances[block]
            convex, x, _ = reference(problem, start, stop, tolerance)
            began = time.perf_counter()
            best = convex.solve(solver=cp.CLARABEL)
            seconds.append(time.perf_counter() - began)
        theirs += min(seconds)
        if not np.isfinite(best):
            infeasible += 1
            continue
        x.value = found[start:stop]
        worst = max(worst, abs(convex.objective.value - best) / max(best, 0.01))
    unsolved = f"{infeasible} of {starts.size - 1}"
    print(f"| {label} | {found.size} | {theirs / ours:.0f} | {worst:.0e} | {unsolved} |")


def main():
    print("| Problem | Cells | Times faster | Largest relative gap | No solution |")
    print("|---|---|---|---|---|")
    for weather, drizzle in (("clean", False), ("drizzle", True)):
        day = matched_day(Scene(seed=7, hours=6, drizzle=drizzle))
        compare(f"Constrained, {weather}", *dual_tv.constrained_problem(day)[1:])
        compare(f"Neighbours, {weather}", *dual_tv.neighbours_problem(day)[1:3])


if __name__ == "__main__":
    main()
