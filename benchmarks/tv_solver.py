"""The compiled total-variation solver against cvxpy with Clarabel, on a simulated scene."""

import tempfile
import time
import timeit
from itertools import pairwise
from pathlib import Path

import cvxpy as cp
import numpy as np

from retrieval.ground.align import align_radars
from retrieval.ground.calibrate.stage import calibrate
from retrieval.ground.classify.stage import classify
from retrieval.ground.grid.stage import screen_and_grid
from retrieval.ground.retrieve import dual_tv
from retrieval.ground.retrieve.tv_solver import solve
from retrieval.observations.read import describe_files, read_day
from retrieval.settings.site import Site
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus
from tests.convex import reference


def matched_day(scene):
    site = Site()
    with tempfile.TemporaryDirectory() as folder:
        files = write_instruments(make_stratus(scene), Path(folder), (KA_BAND, W_BAND))
        observed = read_day(describe_files(files.values())[0], site, scene.date)
    return calibrate(classify(screen_and_grid(align_radars(observed, site), site), site), site)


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
