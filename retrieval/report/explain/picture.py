"""A profile's explanation on one page: the measurements and the fit above, the words below."""

import textwrap

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from retrieval.report.day_plot import Picture
from retrieval.report.explain.facts import Facts
from retrieval.report.explain.text import as_text
from retrieval.report.figures import note
from retrieval.report.scales import CLASS_COLOURS

PAGE = 8.27, 11.69  # inches: A4
FIT = "#0072b2"
PANELS = {
    "reflectivity": "Reflectivity (dBZ)",
    "doppler_velocity": "Velocity, upward (m s⁻¹)",
    "lidar_backscatter": "Lidar (m⁻¹ sr⁻¹)",
    "lwc": "Water (g m⁻³)",
    "liquid_probability": "Probability of droplets",
}


def as_picture(profile: xr.Dataset, facts: Facts) -> Figure:
    heading, *rest = as_text(facts).splitlines()
    figure = Picture(figsize=PAGE, dpi=110)
    figure.text(0.08, 0.965, heading, fontsize=13, weight="bold", parse_math=False)
    axes = figure.subplots(1, len(PANELS), sharey=True)
    figure.subplots_adjust(0.08, 0.62, 0.97, 0.925, wspace=0.15)
    for panel, (name, label) in zip(axes, PANELS.items(), strict=True):
        _curve(panel, profile, name)
        panel.set_xlabel(label, fontsize=8)
        panel.tick_params(labelsize=7)
    _scene(figure, axes, facts, float(profile["height"][0]))
    axes[-1].set_xlim(-0.05, 1.05)

    lines = [
        part
        for line in rest
        for part in textwrap.wrap(line, 120, subsequent_indent=" " * 14) or [""]
    ]
    size = min(7.2, 0.54 * PAGE[1] * 72 / 1.3 / len(lines))  # many layers must still fit the page
    words = "\n".join(lines)
    figure.text(0.08, 0.56, words, va="top", family="monospace", fontsize=size, parse_math=False)
    return figure


def _curve(panel: Axes, profile: xr.Dataset, name: str) -> None:
    if name not in profile or profile[name].isnull().all():
        note(panel, "none")
        panel.set_xticks([])
        return
    values, height = profile[name].values, profile["height"].values
    is_read = name not in ("lwc", "liquid_probability")
    panel.plot(values, height, ".-", color="k" if is_read else FIT, lw=0.8, ms=2)
    if name == "lwc":
        error = profile["lwc_error"].values
        panel.fill_betweenx(height, values - error, values + error, color=FIT, alpha=0.25, lw=0)
    if f"{name}_fitted" in profile:
        panel.plot(profile[f"{name}_fitted"].values, height, color=FIT, lw=1.2)
    if name == "lidar_backscatter":
        panel.set(xscale="log", xlim=(1e-7, 1e-3))


def _scene(figure: Figure, axes: list[Axes], facts: Facts, ground: float) -> None:
    """Classes as bands, and each liquid base as a line with its error."""
    layers = facts["layers"] or []
    key = {"read": axes[0].plot([], [], "k")[0], "fit": axes[0].plot([], [], color=FIT)[0]}
    for panel in axes:
        for run in (run for layer in layers for run in layer["classes"]):
            colour = CLASS_COLOURS[run["class"]]
            band = panel.axhspan(run["bottom"], run["top"], color=colour, alpha=0.25, lw=0)
            key[run["class"].replace("_", " ")] = band  # type: ignore[assignment]
        for base in (layer["liquid"]["base"] for layer in layers if layer["liquid"]):
            key["base"] = panel.axhline(base["value"], color="#882255", lw=0.8, ls="--")
    # Liquid is what the page is about, so high ice may be left off the top.
    shown = [layer for layer in layers if layer["liquid"]] or layers
    top = max((layer["top"] or layer["bottom"] for layer in shown), default=ground + 2500)
    axes[0].set(ylim=(ground, top + 0.25 * (top - ground) + 100), ylabel="Height (m)")
    figure.legend(key.values(), key, loc=(0.08, 0.93), ncols=9, fontsize=7, frameon=False)
