"""Time and memory of `retrieve_day` at the usual size of input, and at ten times that."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.speed import measure
from tests import arm_files as arm
from tests import planting as plant

RUN = "import retrieval, sys; retrieval.retrieve_day(sys.argv[1], date='2022-05-17')"
EDGES = np.arange(150, 12_151, 30)
GATES = (EDGES[1:] + EDGES[:-1]) / 2
# name: seconds between profiles, radar files, seconds between the radiometer's CSV rows
CASES = {
    "start-up and one profile": (86_400, 1, 86_400),
    "usual": (4, 24, 2),
    "ten times the profiles": (0.4, 24, 2),
    "ten times the files": (4, 240, 2),
    "ten times the CSV rows": (4, 24, 0.2),
}


def write_day(folder, step, files, rows):
    """A cloudy day of an ARM radar with its noise left in, and a radiometer's CSV."""
    cloud = plant.LognormalCloud([(600, 1100)], fine=np.arange(0.5, 12_200))
    profile = cloud.dbz(EDGES, 35.0)
    for index, seconds in enumerate(np.array_split(np.arange(step / 2, 86_400, step), files)):
        dbz, snr = arm.with_noise(np.tile(profile, (seconds.size, 1)), GATES, seed=index)
        arm.cfradial(folder / f"{index}.nc", dbz, snr, 35e9, seconds, GATES)
    lines = (f"{second:.1f},{cloud.lwp:.1f}" for second in np.arange(0, 86_400, rows))
    heading = f"time (seconds since {plant.DATE} 00:00:00),lwp (g m-2)\n"
    (folder / "lwp.csv").write_text(heading + "\n".join(lines))


def main():
    print("| | MB on disk | Seconds | Peak MB |\n|---|---|---|---|")
    for name in CASES:
        with tempfile.TemporaryDirectory() as folder:
            # In a process of its own, since a child's peak memory starts from its parent's.
            measure([sys.executable, "-m", "benchmarks.scale", folder, name])
            size = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
            seconds, memory = measure([sys.executable, "-c", RUN, folder])
        print(f"| {name} | {size:.0f} | {seconds:.1f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    write_day(Path(sys.argv[1]), *CASES[sys.argv[2]]) if sys.argv[1:] else main()
