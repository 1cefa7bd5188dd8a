"""The satellite retrieval: accuracy on reference clouds, the paper's findings, speed and memory.

    python -m benchmarks.satellite REFERENCE.csv

The file's columns are true optical depth, top and base radius, width, then those of a pixel table.
"""

import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.exhaustive import exhaustive_search
from retrieval.instruments.satellite.standard import ANGLES, REFLECTANCES
from retrieval.satellite.retrieve.bands import BANDS
from retrieval.satellite.retrieve.build import build_lookup
from retrieval.satellite.retrieve.choose_tables import tables_for
from retrieval.satellite.retrieve.forward import reflectances
from retrieval.satellite.retrieve.scene import retrieve_scene
from retrieval.settings.site import Site
from retrieval.simulation.overpass import write_overpass
from retrieval.simulation.stratus import Scene, make_stratus

ANSWERS = ("optical_depth", "effective_radius_top", "effective_radius_base")
TABLES = tables_for(None, Site())
# The paper's table 1: optical depth, top and base for each assumed width.
TABLE_1 = {0.2: (20.61, 12.7, 11.0), 0.35: (20.45, 13.8, 9.4), 0.5: (20.14, 15.3, 8.8)}


def retrieved(rows, tables=TABLES, site=None):
    """rows: the columns of a pixel table."""
    names = (*ANGLES, "surface_albedo", *REFLECTANCES)
    scene = xr.Dataset({n: ("pixel", v) for n, v in zip(names, np.array(rows).T, strict=True)})
    return retrieve_scene(scene, tables, site or Site())


def answers(result, ending=""):
    return np.stack([result[name + ending].values for name in ANSWERS], 1)


def with_noise(rows, seed=1):
    noisy = rows.copy()
    noisy[:, -5:] *= 1 + 0.01 * np.random.default_rng(seed).standard_normal((len(rows), 5))
    return noisy


def rms_errors(result, truth):
    error = answers(result) - truth
    error[:, 0] *= 100 / truth[:, 0]
    return np.sqrt(np.nanmean(error**2, axis=0)).round(2)


def accuracy(reference):
    albedo = np.repeat(reference[:, 7:8], 5, axis=1)
    model = reflectances(TABLES.lookup, reference[:, 4:7], albedo, reference[:, :3])
    print("Largest forward error, %:", (100 * np.abs(model / reference[:, 8:] - 1).max(0)).round(2))
    result = retrieved(reference[:, 4:])
    print("RMS error of depth (%), top, base (um):", rms_errors(result, reference[:, :3]))
    single = result["effective_radius_single_channel"].values[:, None]
    print("Single-channel radius less top, base:", (single - reference[:, 1:3]).mean(0).round(2))
    noisy = with_noise(np.repeat(reference, 300, axis=0))
    result = retrieved(noisy[:, 4:])
    within = np.abs(answers(result) - noisy[:, :3]) <= answers(result, "_error")
    print(
        "With 1% noise:", rms_errors(result, noisy[:, :3]), "within error:", within.mean(0).round(2)
    )


def findings(reference):
    print("Table 1: assumed width; depth, top, base; the paper's")
    for width, papers in TABLE_1.items():
        tables = TABLES._replace(lookup=build_lookup(BANDS["paper"], width), width=width)
        print(" ", width, answers(retrieved(reference[:1, 4:], tables))[0].round(2), papers)
    print("Figure 8: mean change of top and of base, for an error in each channel")
    clouds = reference[:, :3]
    rows = np.tile([60.0, 7.2, 0, 0], (len(clouds), 1))
    seen = reflectances(TABLES.lookup, rows[:, :3].copy(), np.zeros((len(rows), 5)), clouds)
    for error in (0.05, 0.02, -0.02, -0.05):
        spoilt = (np.hstack([rows, seen * (1 + error * one)]) for one in np.eye(5))
        moved = np.array([np.nanmean(answers(retrieved(each)) - clouds, 0) for each in spoilt])
        print(f"  {error:+.0%}", moved[:, 1].round(1), moved[:, 2].round(1))


def random_pixels(count, clouds, angles):
    random = np.random.default_rng(2)
    geometry = random.uniform(0, angles, (count, 3))
    states = np.exp(random.uniform(*np.log(clouds), (count, 3)))
    seen = reflectances(TABLES.lookup, geometry, np.full((count, 5), 0.05), states)
    return with_noise(np.hstack([geometry, np.full((count, 1), 0.05), seen]))


def speed(reference):
    rows = with_noise(np.repeat(reference, 400, axis=0))[:, 4:]

    def best(work, pixels):
        return 1e6 * min(timeit.repeat(work, number=1, repeat=5)) / pixels

    fit = best(lambda: retrieved(rows), len(rows))
    print(f"The retrieval, with errors and flags, takes {fit:.1f} us a pixel")

    def search(some, pair_by_pair):
        return best(
            lambda: [exhaustive_search(TABLES.lookup, r, pair_by_pair) for r in some], len(some)
        )

    print(f"The search pair by pair takes {search(rows[:5], True) / fit:.0f} times as long")
    print(f"The search by matrices takes {search(rows[::100], False) / fit:.0f} times as long")
    anywhere = random_pixels(2000, ([4.5, 3, 3], [100, 30, 30]), [65, 60, 180])
    for name, some in (("reference clouds", rows[::6]), ("whole table", anywhere)):
        searched = np.array([exhaustive_search(TABLES.lookup, row)[1] for row in some])
        result = retrieved(some)
        gain = np.sqrt(searched) - np.sqrt(result["misfit"].values)
        gain = gain[result["retrieval_status"].values < 10]
        better, worse = np.mean(gain > 1e-5), np.mean(gain < -1e-5)
        print(f"{name}: the fit is better in {better:.1%}, worse in {worse:.2%}")


def granule():
    with tempfile.TemporaryDirectory() as folder:
        path = write_overpass(make_stratus(Scene()), Path(folder), (2030, 1354))
        command = [sys.executable, "-m", "flows", "satellite", path, "--output", f"{folder}/out.nc"]
        # Started by a small process, since a child's peak counts its parent's size at the fork.
        measure = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
            "print('Peak MB:', resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
        )
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", measure, *command], check=True)
        print(f"A whole simulated granule took {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    clouds = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
    accuracy(clouds)
    speed(clouds)
    findings(clouds)  # before the simulator imports miepython in its slow form
    granule()
