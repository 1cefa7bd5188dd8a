"""The product on real days, and on other people's large-eddy clouds under simulated instruments."""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.accuracy import pooled
from cloudwater import retrieve_day
from retrieval.simulation.accuracy import accuracy
from retrieval.simulation.files import write_instruments
from retrieval.simulation.observe import KA_BAND, W_BAND
from tests import real_skies
from tests.large_eddy import Droplets, large_eddy
from tests.planting import meaning

# The fields hold no droplets, so several kinds are tried, each at its own wind.
DROPLETS = (
    Droplets(100, 0, 8, 5),
    Droplets(150, 0.3, 7, 3),
    Droplets(200, 0.5, 10, 8),
    Droplets(150, 0.15, 8, 5),
)
SETUPS = {
    "Ka radar, radiometer and lidar": ("radar-94",),
    "With a W radar too": (),
    "Ka radar alone": ("radar-94", "radiometer", "lidar", "model"),
}


def real_days(samples):
    products, misses, warmer = [], [], []
    for day, (radar, station) in real_skies.palaiseau(samples).items():
        products.append(product := retrieve_day([radar, station]))
        misses.extend(real_skies.rain_top_misses(product, radar))
        warmer.append(real_skies.station_miss(product, station))
        if day == real_skies.FROST:
            wet = sum(meaning(product, "target_class", word).sum() for word in ("rain", "drizzle"))
    print("| Palaiseau, ten days | |\n|---|---|")
    near = np.mean(np.abs(misses) <= 250)
    print(f"| Rain ends within 250 m of the melting layer | {near:.0%} of {len(misses)} spells |")
    print(f"| Daily mean temperature against the station | within {np.abs(warmer).max():.1f} K |")
    print(f"| Cells of rain or drizzle on the day of frost | {int(wet)} |")

    print("\n| | Given a value | Bias | Within the error | Over 40 where under 15", end="")
    print(" | A path where over 50 |")
    print("|---|---|---|---|---|---|")
    for name in ("juelich-2018-12-02", "ny-alesund-2018-09-05"):
        figures, product = real_skies.against_radiometer(samples / name)
        products.append(product)
        shown = (
            f"{value:{'+' * (key == 'bias')}.0%}" if np.isfinite(value) else "no such profile"
            for key, value in figures.items()
        )
        print(f"| {name} | {' | '.join(shown)} |")
    products.append(retrieve_day(samples / "munich-2021-11-20"))
    for name in real_skies.LARGEST:
        largest = np.nanmax([product[name].max() for product in products])
        print(f"\nLargest {name}: {largest:.4g} {products[0][name].units}", end="")


def large_eddies(reference):
    print("\n\n| Simulated | | `lwc` | Radius | Within `lwc_error` | Cells with a value |")
    print("|---|---|---|---|---|---|")
    for name, stride in (("stratocumulus", 4), ("cumulus", 1)):
        results = {setup: [] for setup in SETUPS}
        for seed, droplets in enumerate(DROPLETS):
            truth = large_eddy(
                reference, name, droplets, slice(seed % stride, None, stride), seed + 20
            )
            with tempfile.TemporaryDirectory() as folder:
                files = write_instruments(truth, Path(folder), (KA_BAND, W_BAND))
                for setup, dropped in SETUPS.items():
                    kept = [path for each, path in files.items() if each not in dropped]
                    results[setup].append(accuracy(retrieve_day(kept), truth))
        for setup, scenes in results.items():
            lwc, *shares = (
                pooled(scenes, f) for f in ("lwc", "radius", "within_error", "lwc_share")
            )
            shown = f"{lwc:.3f} | {shares[0]:.1%} | {shares[1]:.0%} | {shares[2]:.0%}"
            print(f"| {name} | {setup} | {shown} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder that holds data/ and reference/")
    folder = parser.parse_args().samples
    logging.getLogger("cloudwater").setLevel(logging.ERROR)
    real_days(folder / "data")
    large_eddies(folder / "reference")


if __name__ == "__main__":
    main()
