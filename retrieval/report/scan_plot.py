"""The range-height picture of a day's scans."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from retrieval.arrays import Array
from retrieval.observations.weights import gate_edges
from retrieval.physics.earth import beam_height
from retrieval.report.figures import as_png, note, title
from retrieval.report.scales import BY_UNITS
from retrieval.scan.flags import ScanQuality

# name: heading, units, colours, limits
PANELS = {
    "low_reflectivity": (
        "Reflectivity, lower frequency",
        "dBZ",
        BY_UNITS["dBZ"].colours,
        (-50, 10),
    ),
    "high_reflectivity": (
        "Reflectivity, higher frequency",
        "dBZ",
        BY_UNITS["dBZ"].colours,
        (-50, 10),
    ),
    "dual_wavelength_ratio": ("Dual-wavelength ratio", "dB", "magma_r", None),
    "lwc": ("Liquid water content", "g m$^{-3}$", "YlGnBu", (0, 1)),
    "spectrum_d0": ("D$_0$", "µm", "viridis", (5, 30)),
    "spectrum_n0": ("N$_0$", "mm$^{-1}$ m$^{-3}$", "cividis", (1e10, 1e13)),
}


def scan_plot(product: xr.Dataset) -> bytes:
    """A PNG of the sweep with the most retrieved cells, or else the most echo."""
    number = product["sweep"].values
    cells = (product[name].count("range").values for name in ("lwc", "low_reflectivity"))
    best = np.argmax(np.bincount(number, next(cells) + 1e-6 * next(cells)))
    sweep = product.isel(ray=number == best)
    start, end = np.datetime_as_string(sweep["time"].values[[0, -1]], "s")
    sweep, azimuth = sweep.sortby("elevation"), float(sweep["azimuth"][0])
    raised = ScanQuality(int(sweep["quality_flags"][0]))
    figure = Figure(figsize=(12, 8), dpi=100)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 0.92))
    remarks = [str(flag.name).lower().replace("_", " ") for flag in raised]
    title(figure, product.attrs["title"], "; ".join(remarks))
    figure.supxlabel(
        f"km toward {azimuth:.0f}°. Sweep {best + 1} of {number.max() + 1},"
        f" {start[11:]} to {end[11:]} UTC, at {product.attrs['dual_frequencies']}",
        fontsize=10,
    )
    figure.supylabel("km above sea level", fontsize=10)
    across, height = _corners(sweep)
    echo = sweep["low_reflectivity"].notnull().values
    panels = figure.subplots(3, 2, sharex=True, sharey=True).flat
    for panel, (name, (heading, units, colours, limits)) in zip(
        panels, PANELS.items(), strict=True
    ):
        values = sweep[name].values
        panel.set_title(heading, fontsize=10, loc="left")
        if np.isnan(values).all():
            note(panel, "none")
            continue
        scale = LogNorm if name == "spectrum_n0" else Normalize
        norm = scale(*(limits or np.nanpercentile(values, [1, 99])))
        panel.pcolormesh(across, height, np.where(echo, 1, np.nan), cmap="Greys", clim=(0, 6))
        drawn = panel.pcolormesh(across, height, values, cmap=colours, norm=norm)
        figure.colorbar(drawn, ax=panel, label=units, extend="both")
    if echo.any():
        reach = across[1:, 1:][echo]
        panel.set_xlim(min(reach.min(), 0) - 0.2, max(reach.max(), 0) + 0.2)
        panel.set_ylim(height.min(), 1.25 * height[1:, 1:][echo].max())
    return as_png(figure)


def _corners(sweep: xr.Dataset) -> tuple[Array, Array]:
    """Of each cell, in km."""
    elevation = sweep["elevation"].values.astype(float)
    angles = gate_edges(elevation) if elevation.size > 1 else elevation + np.array([-0.5, 0.5])
    distance = gate_edges(sweep["range"].values)
    rise = beam_height(distance, angles[:, None])
    across = np.outer(np.cos(np.radians(angles)), distance)
    return across / 1000, (rise + float(sweep["altitude"])) / 1000
