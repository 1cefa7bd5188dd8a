"""Publish a quarter of an hour of simulated cloud, to show that an installation works."""

import os
import subprocess
import tempfile
from pathlib import Path

from cloudwater import open_products
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.overpass import write_overpass
from retrieval.simulation.stratus import Scene, make_stratus


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source, store = Path(scratch, "input"), Path(scratch, "store")
        truth = make_stratus(Scene(hours=0.25))
        write_instruments(truth, source, (KA_BAND, W_BAND))
        write_overpass(truth, source)
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = f"{scratch}/prefect"
        command = ["cloudwater", "process", str(source), "--store", str(store)]
        subprocess.run(command, check=True)
        found = float(open_products(store)["lwp"].mean())
        pixels = int(open_products(store, product="satellite")["lwp"].count())
    planted = float(truth.lwp.mean())
    print(f"Simulated path: {planted:.0f} g m-2 planted, {found:.0f} found; {pixels} pixels")
    if not (abs(found - planted) < 0.3 * planted and pixels):
        raise SystemExit("This installation gives wrong numbers.")


if __name__ == "__main__":
    main()
