"""The scan product's water against a planted cloud, for the paper's radar."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np

from retrieval.observations.read import describe_files
from retrieval.scan.pipeline import retrieve_scans
from retrieval.settings.site import Site
from tests.planting import DATE
from tests.scanning import Deck, truth_for, write_pair

if __name__ == "__main__":
    print("| Noise a sample | Bias inside | RMS inside | RMS with edges | Within error |")
    for noise in (0, 0.3):
        with tempfile.TemporaryDirectory() as folder:
            described, _ = describe_files(write_pair(Path(folder), Deck(), noise=noise).iterdir())
            product = retrieve_scans(described, Site(), dt.date.fromisoformat(DATE))
        truth, inside = truth_for(product, Deck())
        error = product["lwc"].values - truth
        within = (np.abs(error) <= product["lwc_error"].values)[np.isfinite(error)].mean()
        inner, every = (np.sqrt(np.nanmean(part**2)) for part in (error[inside], error))
        bias = error[inside].mean()
        print(f"| {noise} dB | {bias:.3f} | {inner:.2f} | {every:.2f} | {within:.0%} |")
