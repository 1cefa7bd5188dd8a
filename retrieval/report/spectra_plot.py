"""Measured droplet spectra against method 1: Frisch et al. (2002), figures 1 to 3."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from retrieval.aircraft.survey import Survey
from retrieval.arrays import from_db
from retrieval.physics.lognormal import effective_radius
from retrieval.report.figures import as_png, note, title

CURVES = (10, 50, 100, 200, 400)  # cm-3
CURVE_WIDTH = 0.32  # as in the paper's figure 1
RADIUS, DBZ = "Measured effective radius (µm)", "Reflectivity of the spectrum (dBZ)"


def spectra_plot(product: xr.Dataset, survey: Survey) -> bytes:
    figure = Figure(figsize=(14, 5.4), dpi=100)
    panels = figure.subplots(1, 3, width_ratios=(1.25, 1, 1))
    figure.subplots_adjust(left=0.055, right=0.98, top=0.83, bottom=0.11, wspace=0.24)
    cloud = product.isel(time=survey.cloudy)
    count = f"{cloud.sizes['time']} of {product.sizes['time']} spectra are in liquid cloud"
    title(figure, product.attrs["title"], count)
    labels = (
        (f"Radius, with lognormal curves of width {CURVE_WIDTH}", DBZ, RADIUS),
        ("Width", DBZ, "Standard deviation of ln r"),
        ("Method 1, without drizzle", RADIUS, "Retrieved effective radius (µm)"),
    )
    for panel, (heading, across, up) in zip(panels, labels, strict=True):
        panel.set_title(heading, loc="left", fontsize=10)
        panel.set(xlabel=across, ylabel=up)
    if cloud.sizes["time"]:
        _radius(figure, panels[0], cloud)
        panels[1].plot(cloud["reflectivity"], cloud["width"], ".", markersize=4, alpha=0.5)
        panels[1].set_ylim(bottom=0)
    if survey.trials:
        _method(panels[2], product["effective_radius"].values[survey.drizzle_free], survey)
    for panel in (panel for panel in panels if not panel.has_data()):
        panel.set(xticks=[], yticks=[])
        note(panel, "too few samples")
    return as_png(figure)


def _radius(figure: Figure, panel: Axes, cloud: xr.Dataset) -> None:
    dbz, radius = cloud["reflectivity"].values, cloud["effective_radius"].values
    number = cloud["number_concentration"].values
    shades = LogNorm(min(10, number.min()), max(400, number.max()))
    dots = panel.scatter(dbz, radius, c=number, s=9, norm=shades, zorder=3)
    figure.colorbar(dots, ax=panel, label="Droplet number (cm$^{-3}$)", pad=0.02)
    span = np.linspace(dbz.min() - 2, dbz.max() + 2)
    for each in CURVES:
        curve = effective_radius(from_db(span), each, CURVE_WIDTH)
        panel.plot(span, curve, color=dots.cmap(shades(each)), lw=1, label=f"N = {each}")
    panel.set(xlim=span[[0, -1]], ylim=(0, 1.4 * radius.max()))
    panel.legend(loc="upper left", fontsize=8)


def _method(panel: Axes, measured: np.ndarray, survey: Survey) -> None:
    for trial in survey.trials:
        label = f"{trial.prior} prior: {trial.bias:+.1f}%, scatter {trial.scatter:.1f}%"
        panel.plot(measured, trial.radius, ".", markersize=4, alpha=0.5, label=label)
    values = np.concatenate([measured, *(trial.radius for trial in survey.trials)])
    limits = 0.9 * values.min(), 1.15 * values.max()
    panel.plot(limits, limits, color="grey", lw=0.8)
    panel.set(xlim=limits, ylim=limits)
    panel.legend(loc="upper left", fontsize=8, markerscale=3)
