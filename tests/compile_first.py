"""Compile the two solvers once, or the test processes would each do so at the same time."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from retrieval import retrieve_day
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus


def two_radars():
    with tempfile.TemporaryDirectory() as folder:
        write_instruments(make_stratus(Scene(hours=0.25)), Path(folder), (KA_BAND, W_BAND))
        assert "lwc_dual_tv" in retrieve_day(folder)


def satellite():
    from benchmarks.satellite import retrieved

    retrieved([[60, 7.2, 0, 0, 0.6, 0.6, 0.5, 0.35, 0.15]])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(two_radars), pool.submit(satellite)]:
            job.result()
