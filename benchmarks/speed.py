"""One simulated full day, from files to a written netCDF, against CloudnetPy.

Each program runs as a whole process, in turn, and the best of the rounds counts.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

OURS = "import cloudwater, sys; cloudwater.retrieve_day(sys.argv[1:]).to_netcdf('product.nc')"
THEIRS = """
import sys
from cloudnetpy.categorize import generate_categorize
from cloudnetpy.products import generate_der, generate_lwc
generate_categorize(dict(zip(("radar", "lidar", "mwr", "model"), sys.argv[1:])), "categorize.nc")
generate_lwc("categorize.nc", "lwc.nc")
generate_der("categorize.nc", "der.nc")
"""
# In a process of its own, since a child's peak memory starts from its parent's.
WRITE = "import sys, pathlib, benchmarks.full_day as d; d.write_full_day(pathlib.Path(sys.argv[1]))"


def measure(command, cwd=None, env=None):
    """Seconds, and the peak memory (MB) of the largest process."""
    with tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], cwd=cwd, env=env, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            log.seek(0)
            raise SystemExit(log.read().decode())
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def full_day(folder):
    measure([sys.executable, "-c", WRITE, folder])
    return {path.stem.rsplit("_", 1)[1]: path for path in Path(folder).glob("*.nc")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", help="the python of an environment that has cloudnetpy")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = full_day(Path(folder, "in"))
        one = [files[name] for name in ("radar-35", "lidar", "radiometer", "ecmwf")]
        commands = {
            "CloudnetPy categorize, lwc and der": [
                Path(options.peer).absolute(),
                "-c",
                THEIRS,
                *one,
            ],
            "cloudwater, one radar": [sys.executable, "-c", OURS, *one],
            "cloudwater, two radars and every method": [
                sys.executable,
                "-c",
                OURS,
                *files.values(),
            ],
            "cloudwater process, one radar, no server running": [
                Path(sys.executable).with_name("cloudwater"),
                *("process", "one", "--store", "store"),
            ],
        }
        Path(folder, "one").mkdir()
        for path in one:
            Path(folder, "one", path.name).hardlink_to(path)
        env = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
        env["PREFECT_HOME"] = f"{folder}/prefect"
        rounds = []
        for _ in range(options.rounds):
            shutil.rmtree(Path(folder, "store"), ignore_errors=True)
            rounds.append([measure(command, folder, env) for command in commands.values()])
    best = [min(results) for results in zip(*rounds, strict=True)]
    print("| | Seconds | Peak MB | Times faster | Share of the memory |\n|---|---|---|---|---|")
    for name, (seconds, memory) in zip(commands, best, strict=True):
        ratios = f"{best[0][0] / seconds:.1f} | {memory / best[0][1]:.2f}"
        print(f"| {name} | {seconds:.1f} | {memory:.0f} | {ratios} |")
    first = rounds[0][0][0] / rounds[0][-1][0]
    print(f"The first `process`, which also makes Prefect's database: {first:.1f} times faster")


if __name__ == "__main__":
    main()
