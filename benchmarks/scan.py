"""The scan product's water against a planted cloud, for the paper's radar."""

import tempfile
from pathlib import Path

import numpy as np

from retrieval.scan.pipeline import STAGES
from tests.planting import DATE
from tests.scanning import Deck, truth_for, write_pair
from tests.staging import through

if __name__ == "__main__":
    print("| Noise a sample | Bias inside | RMS inside | RMS with edges | Within error |")
    for noise in (0, 0.3):
        with tempfile.TemporaryDirectory() as folder:
            write_pair(Path(folder), Deck(), noise=noise)
            product = through(STAGES, folder, date=DATE)
        truth, inside = truth_for(product, Deck())
        error = product["lwc"].values - truth
        within = (np.abs(error) <= product["lwc_error"].values)[np.isfinite(error)].mean()
        inner, every = (np.sqrt(np.nanmean(part**2)) for part in (error[inside], error))
        bias = error[inside].mean()
        print(f"| {noise} dB | {bias:.3f} | {inner:.2f} | {every:.2f} | {within:.0%} |")
