"""A matched flight against the retrievals: Frisch et al. (2002), figures 4 to 6."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from retrieval.ground.fields import RETRIEVED, SAMPLES, SCORED
from retrieval.report.figures import as_png, title

ROWS = {
    "aircraft_reflectivity": "reflectivity (dBZ)",
    "aircraft_effective_radius": "effective radius (µm)",
    "aircraft_lwc": "LWC (g m$^{-3}$)",
}


def aircraft_plot(product: xr.Dataset) -> bytes | None:
    """None if the product has no matched samples."""
    if SAMPLES not in product.dims:
        return None
    report = json.loads(product.attrs["aircraft_validation"])
    figure = Figure(figsize=(14, 9.5), dpi=100)
    rows = figure.subplots(3, 2, width_ratios=(2.3, 1))
    figure.subplots_adjust(left=0.06, right=0.69, top=0.91, bottom=0.06, wspace=0.18, hspace=0.25)
    flight = "a simulated flight" if report["simulated"] else "the aircraft"
    title(figure, f"{product.attrs['title']}, against {flight}", shift_in_words(report))
    labels = {score["variable"]: _label(score) for score in report["scores"]}
    for (series, scatter), (reference, quantity) in zip(rows, ROWS.items(), strict=True):
        shown = {name: label for name, label in labels.items() if SCORED[name] == reference}
        _draw(series, scatter, product, reference, shown or {"reflectivity": "radar"})
        series.set(ylabel=quantity[0].upper() + quantity[1:], xlabel="Time (UTC)")
        scatter.set(xlabel=f"Aircraft {quantity}", ylabel="From the ground")
    return as_png(figure)


def shift_in_words(report: dict[str, Any]) -> str:
    words = f"{report['samples']} samples. Aircraft height shifted by {report['height_shift']:+g} m"
    if report["height_shift_error"] is not None:
        words += f" ± {report['height_shift_error']:.0f} m"
    return words + (f": {report['height_shift_note']}" if report["height_shift_note"] else "")


def _draw(
    series: Axes, scatter: Axes, product: xr.Dataset, reference: str, labels: dict[str, str]
) -> None:
    time, measured = product[SAMPLES].values, product[reference].values
    series.plot(time, measured, "k_", markersize=7, label="aircraft", zorder=4)
    values = [measured]
    for index, (name, label) in enumerate(labels.items()):
        retrieved = product[RETRIEVED + name].values
        # The best estimate comes first, and lies on top.
        style: dict[str, Any] = {"color": f"C{index}", "markersize": 4, "zorder": 3 - index / 20}
        style["alpha"] = 0.45 if index else 0.9
        series.plot(time, retrieved, ".", label=label, **style)
        scatter.plot(measured, retrieved, ".", **style)
        values.append(retrieved)
    low, high = np.nanpercentile(np.concatenate(values), [0.3, 99.7])
    low, high = min(low, measured.min()), max(high, measured.max())
    margin = 0.05 * (high - low) + 0.01
    limits = low - margin, high + margin
    scatter.plot(limits, limits, color="grey", lw=0.8)
    scatter.set(xlim=limits, ylim=limits)
    minute = np.timedelta64(1, "m")
    series.set(xlim=(time[0] - 3 * minute, time[-1] + 3 * minute), ylim=limits)
    series.xaxis.set_major_formatter(DateFormatter("%H:%M"))
    scatter.legend(
        *series.get_legend_handles_labels(),
        loc="upper left",
        bbox_to_anchor=(1.02, 1.03),
        fontsize=8,
        frameon=False,
        markerscale=2,
    )


def _label(score: dict[str, Any]) -> str:
    if score["bias"] is None:
        return f"{score['variable']}: too few samples ({score['count']})"
    figures = f"{score['bias_percent']:+z.0f}%, scatter {score['scatter_percent']:.0f}%"
    return f"{score['variable']}: {figures}, n = {score['count']}"
