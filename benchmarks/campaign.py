"""What the flow adds to a day, and how a campaign scales with workers and with its length.

Runs on simulated days against a Prefect server that it starts on the loopback address.
"""

import argparse
import datetime as dt
import os
import shutil
import sys
import tempfile
from pathlib import Path

import netCDF4

from benchmarks.speed import full_day, measure
from flows.runtime.server import local_server
from retrieval.simulation.files import write_instruments
from retrieval.simulation.stratus import Scene, make_stratus
from tests.servers import free_port

FIRST = dt.date(2024, 6, 1)
CLOUDWATER = [sys.executable, "-m", "flows"]
PLAIN = """
import retrieval, sys
for folder in sys.argv[1:]:
    retrieval.retrieve_day(folder).to_netcdf("product.nc")
"""


def repeat_day(files, folder, days):
    """The same files under each date. Returns the site file."""
    for day in (FIRST + dt.timedelta(days=n) for n in range(days)):
        (folder / f"in/{day}").mkdir(parents=True)
        for path in files:
            with netCDF4.Dataset(shutil.copy(path, folder / f"in/{day}"), "a") as copy:
                copy["time"].units = f"hours since {day} 00:00:00 +00:00"
    (folder / "site.toml").write_text('name = "benchmark"\ninput = "in"\nstore = "store"\n')
    return folder / "site.toml"


def reprocess(site, days, workers):
    shutil.rmtree(site.parent / "store", ignore_errors=True)
    span = ["--start", FIRST, "--end", FIRST + dt.timedelta(days=days - 1)]
    return measure([*CLOUDWATER, "reprocess", "--site", site, *span, "--workers", workers])


def overhead(site, days):
    """Seconds a day with and without the flow, apart from starting up."""
    folders = sorted((site.parent / "in").iterdir())

    def flow(source):
        shutil.rmtree(site.parent / "store", ignore_errors=True)
        return measure([*CLOUDWATER, "process", source, "--store", site.parent / "store"])[0]

    def plain(sources):
        return measure([sys.executable, "-c", PLAIN, *sources], site.parent)[0]

    with_flow = (flow(site.parent / "in") - flow(folders[0])) / (days - 1)
    without = (plain(folders) - plain(folders[:1])) / (days - 1)
    added = with_flow - without
    print(f"A full day: {without:.1f} s alone, {with_flow:.1f} s in the flow (+{added:.1f} s)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full-days", type=int, default=26, help="for the workers' ratio")
    parser.add_argument("--parts", default="overhead,workers,length")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        with local_server(free_port()) as url:
            os.environ["PREFECT_API_URL"] = url
            one_radar = [
                path for name, path in full_day(folder / "day").items() if "94" not in name
            ]
            if "overhead" in options.parts:
                overhead(repeat_day(one_radar, folder / "overhead", 6), 6)
            if "workers" in options.parts:
                site = repeat_day(one_radar, folder / "full", options.full_days)
                one, two = (reprocess(site, options.full_days, workers)[0] for workers in (1, 2))
                print(f"One worker {one:.0f} s, two {two:.0f} s: {one / two:.2f} times")
            if "length" in options.parts:
                short = write_instruments(make_stratus(Scene(FIRST, hours=0.25)), folder / "short")
                for days in (10, 100):
                    seconds, memory = reprocess(
                        repeat_day(short.values(), folder / str(days), days), days, 2
                    )
                    print(f"{days} short days: {seconds:.0f} s, largest process {memory:.0f} MB")


if __name__ == "__main__":
    main()
