"""Faults planted in the drawn skies: is the right instrument named, and do the errors hold?"""

import json
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from benchmarks.scorecard.bench import Bench, read_truth
from benchmarks.scorecard.score import score
from benchmarks.scorecard.tables import Figure, Figures, Table, Target, pool
from retrieval import retrieve_day
from retrieval.settings.site import Check
from retrieval.simulation.skies import draw_sky
from tests import faults

SKIES = 12
UNCHECKED = {"cross_check": {"skip": get_args(Check)}}
# label: the instrument at fault, and how to plant it
FAULTS: dict[str, tuple[str, Callable[[Path], None]]] = {
    "Lidar's clock 6 minutes ahead": ("lidar", partial(faults.clock, file_type="lidar", minutes=6)),
    "Radiometer's clock 12 minutes ahead": (
        "radiometer",
        partial(faults.clock, file_type="mwr", minutes=12),
    ),
    "Lidar's altitude 200 m low": (
        "lidar",
        partial(faults.altitude, file_type="lidar", metres=-200),
    ),
    "Lidar 30 times too weak": ("lidar", partial(faults.lidar_gain, factor=1 / 30)),
    "Lidar 20 times too strong": ("lidar", partial(faults.lidar_gain, factor=20)),
    "Radiometer scans for 2 minutes in 15": ("radiometer", faults.scans),
    "Radar loses 8 dB at once": (
        "radar",
        partial(faults.radar_power, minutes=(30, 30.1), decibels=(0, -8)),
    ),
    "Radar loses 12 dB in 40 minutes": (
        "radar",
        partial(faults.radar_power, minutes=(10, 50), decibels=(0, -12)),
    ),
    "Line of interference": ("radar", faults.interference),
    "Thermometer reads -30 C": ("thermometer", partial(faults.thermometer, kelvin=243.15)),
}


def planted_faults(bench: Bench) -> list[Table]:
    skies = bench.simulate({f"drawn-{seed:02}": draw_sky(seed) for seed in range(SKIES)})
    rows = {}
    for label in FAULTS:
        runs = bench.run(_with_fault, [(sky, label) for sky in skies])
        rows[label] = [
            Figure(pool(runs, "named")),
            Figure(pool(runs, "blamed"), target=Target(high=0)),
            *(Figure(pool(runs, key)) for key in ("within", "unchecked")),
        ]
    columns = "Named", "Another is named", "`lwp` within two errors", "The same, unchecked"
    return [Table("faults", f"Faults planted in {SKIES} simulated skies", columns, rows)]


def _with_fault(sky: Path, label: str) -> Figures:
    culprit, plant = FAULTS[label]
    with tempfile.TemporaryDirectory() as scratch:
        plant(folder := shutil.copytree(sky / "input", Path(scratch, "input")))
        product, unchecked = retrieve_day(folder), retrieve_day(folder, UNCHECKED)
    named = {each["instrument"] for each in json.loads(product.attrs["instrument_faults"])}
    truth = read_truth(sky)
    return {
        "named": float(culprit in named),
        "blamed": float(bool(named - {culprit})),
        "within": score(product, truth).get("lwp_within_2", np.nan),
        "unchecked": score(unchecked, truth).get("lwp_within_2", np.nan),
    }
