"""Each validated variable against its reference."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from retrieval.ground.validate.comparisons import Comparison, comparisons, withheld_comparisons
from retrieval.report.figures import as_png, note, title

# By the units of the scores: the panel's title and its axes' labels.
PANELS = {
    "withheld": ("Best estimate", "Withheld instrument's LWP (g m$^{-2}$)", "LWP (g m$^{-2}$)"),
    "%": ("Radar only", "Radiometer LWP (g m$^{-2}$)", "Radar LWP (g m$^{-2}$)"),
    "g m-2": ("Two radars", "Radiometer LWP (g m$^{-2}$)", "Radar LWP (g m$^{-2}$)"),
    "m": ("Cloud base from two radars", "Ceilometer base (m)", "Radar base (m)"),
}


def validation_plot(product: xr.Dataset) -> bytes:
    groups: dict[str, list[Comparison]] = {}
    for comparison in comparisons(product):
        groups.setdefault(comparison.units, []).append(comparison)
    if withheld := list(withheld_comparisons(product)):
        groups = {"withheld": withheld} | groups
    figure = Figure(figsize=(max(7, 4.3 * len(groups)), 5.8), dpi=100)
    panels = figure.subplots(1, len(groups), squeeze=False)[0]
    figure.subplots_adjust(
        left=0.7 / figure.get_figwidth(), right=0.97, top=0.87, bottom=0.27, wspace=0.25
    )
    title(figure, product.attrs["title"])
    for panel, (units, group) in zip(panels, groups.items(), strict=True):
        heading, across, up = PANELS[units]
        panel.set_title(
            heading + ", one-minute means" * (units != "withheld"), loc="left", fontsize=10, y=1
        )
        panel.set(xlabel=across, ylabel=up)
        _scatter(panel, [comparison for comparison in group if comparison.measured.size])
    return as_png(figure)


def _scatter(panel: Axes, group: list[Comparison]) -> None:
    if not group:
        panel.set(xticks=[], yticks=[])
        note(panel, "no minute has both values")
        return
    for each in group:
        panel.plot(each.measured, each.retrieved, ".", markersize=4, alpha=0.6, label=_label(each))
    values = np.concatenate([np.append(each.measured, each.retrieved) for each in group])
    low, high = np.percentile(values, [0.2, 99.8])
    limits = low - 0.05 * (high - low) - 1, high + 0.05 * (high - low) + 1
    panel.plot(limits, limits, color="grey", lw=0.8)
    panel.set(xlim=limits, ylim=limits)
    panel.legend(
        loc="upper left", bbox_to_anchor=(-0.08, -0.15), fontsize=8, frameon=False, markerscale=3
    )


def _label(comparison: Comparison) -> str:
    score = comparison.score()
    name = comparison.variable + (f", {comparison.sample}" if comparison.units != "%" else "")
    name = name.replace("cloud_base_height_dual_tv, ", "")
    if score["bias"] is None:
        return f"{name}: too few samples ({score['count']})"
    if comparison.stated is not None:
        within = f"{score['within_error_percent']:.0f}% within error"
        return f"{comparison.variable}: bias {score['bias_percent']:+.0f}%, {within}"
    return f"{name}: bias {score['bias']:+.0f} {score['units']}, n = {score['count']}"
