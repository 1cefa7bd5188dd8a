"""Each radar path against the radiometer's."""

import json

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from retrieval.report.figures import as_png, note, title
from retrieval.validation.radiometer import radar_only_pairs
from retrieval.validation.scores import Score


def validation_plot(product: xr.Dataset) -> bytes:
    figure = Figure(figsize=(7.5, 5), dpi=100)
    panel = figure.subplots()
    figure.subplots_adjust(left=0.1, right=0.6, top=0.86, bottom=0.11)
    title(figure, product.attrs["title"])
    scores = [score for score in json.loads(product.attrs["validation"]) if score["count"]]
    largest = 50.0
    for score in scores:
        retrieved, reference = radar_only_pairs(product, score["variable"])
        panel.plot(reference, retrieved, ".", markersize=4, alpha=0.6, label=_label(score))
        largest = max(largest, *np.percentile([retrieved, reference], 99, axis=1) * 1.1)
    panel.plot([0, largest], [0, largest], color="grey", lw=0.8)
    panel.set(xlim=(0, largest), ylim=(0, largest))
    panel.set(xlabel="Radiometer LWP (g m$^{-2}$)", ylabel="Radar LWP (g m$^{-2}$)")
    panel.set_title("One-minute means", loc="left", fontsize=10, y=1)
    if scores:
        panel.legend(
            loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False, markerscale=3
        )
    else:
        note(panel, "no minute has both a radar\npath and the radiometer's")
    return as_png(figure)


def _label(score: Score) -> str:
    if score["bias"] is None:
        return f"{score['variable']}\ntoo few samples ({score['count']})"
    return f"{score['variable']}\nbias {score['bias']:+.0f} {score['units']}, n = {score['count']}"
