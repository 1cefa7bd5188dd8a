"""Errors against planted truth, on simulated stratus at 40 m and 20 s.

Settings are the defaults, with the air mass given as marine or left at continental.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from retrieval import retrieve_day
from retrieval.simulation.accuracy import accuracy
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus

# figure: its label, its format, and the bounds that it must keep without and with drizzle
FIGURES = {
    "lwc": ("`lwc` RMS error, g m-3", ".3f", (0, 0.03), (0, 0.045)),
    "lwc_share": ("share of the cloud retrieved", ".0%", (0.95, 1), (0.95, 1)),
    "radius": ("`effective_radius` RMS error", ".1%", (0, 0.08), (0, 0.2)),
    "within_error": ("truth within `lwc_error`", ".0%", (0.6, 0.8), (0.6, 0.8)),
    "lwc_dual_tv": ("`lwc_dual_tv` RMS error, g m-3", ".3f", (0, 0.15), (0, 0.15)),
    "lwc_dual_tv_share": ("its share of the cloud", ".0%", (0.85, 1), (0.85, 1)),
    "lwc_dual_tv_path": ("its LWP RMS error, g m-2", ".0f", (0, 70), (0, 70)),
}
NUMBERS = (70, 110, 160, 220)  # cm-3
WITHOUT = {
    "everything": (),
    "no W radar": ("radar-94",),
    "no radiometer": ("radiometer",),
    "no lidar": ("lidar",),
    "Ka radar and lidar": ("radar-94", "radiometer"),
    "Ka radar alone": ("radar-94", "radiometer", "lidar", "model"),
}


def run_scenes(drizzle, count, site):
    """Each set of instruments' figures, scene by scene."""
    results = {name: [] for name in (*WITHOUT, "misaligned")}
    for index in range(count):
        scene = Scene(seed=1000 + index, hours=3, drizzle=drizzle, number=NUMBERS[index % 4])
        truth = make_stratus(scene)
        with tempfile.TemporaryDirectory() as folder:
            files = write_instruments(truth, Path(folder), (KA_BAND, W_BAND))
            for name, dropped in WITHOUT.items():
                kept = [path for instrument, path in files.items() if instrument not in dropped]
                results[name].append(accuracy(retrieve_day(kept, site), truth))
            write_instruments(truth, Path(folder), [replace(W_BAND, clock_error=8, range_error=25)])
            results["misaligned"].append(accuracy(retrieve_day(folder, site), truth))
    return results


def pooled(scenes, figure):
    values = np.array([scene[figure] for scene in scenes])
    is_share = figure.endswith(("share", "within_error"))
    return values.mean() if is_share else np.sqrt(np.mean(values**2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=8, help="of each kind, three hours long")
    parser.add_argument("--air-mass", default="continental")
    options = parser.parse_args()
    runs = [
        run_scenes(wet, options.scenes, {"air_mass": options.air_mass}) for wet in (False, True)
    ]
    missed = []
    print("| | No drizzle | Drizzle | No drizzle, W off | Drizzle, W off |\n|---|---|---|---|---|")
    for figure, (label, style, *bounds) in FIGURES.items():
        cells = []
        for setup in ("everything", "misaligned"):
            for run, (low, high) in zip(runs, bounds, strict=True):
                value = pooled(run[setup], figure)
                cells.append(format(value, style))
                missed += [f"{label} ({setup})"] * (not low <= value <= high)
        print(f"| {label} | {' | '.join(cells)} |")
    print("\n| Instruments | `lwc` | `effective_radius` | Within `lwc_error` |\n|---|---|---|---|")
    for setup in WITHOUT:
        cells = [
            ", ".join(format(pooled(run[setup], figure), FIGURES[figure][1]) for run in runs)
            for figure in ("lwc", "radius", "within_error")
        ]
        print(f"| {setup} | {' | '.join(cells)} |")
    if missed:
        raise SystemExit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
