"""A day from the ground, and from orbit."""

import numpy as np
import xarray as xr
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure

from retrieval.report.figures import as_png, title
from retrieval.report.scales import BY_UNITS


def spaceborne_plot(ground: xr.Dataset, orbit: xr.Dataset) -> bytes:
    figure = Figure(figsize=(12, 5.5), dpi=100)
    panels = figure.subplots(2, sharex=True, sharey=True)
    figure.subplots_adjust(left=0.065, right=0.9, top=0.85, bottom=0.1, hspace=0.22)
    counts = f"{orbit.attrs['detected_minutes']} of {orbit.attrs['cloudy_minutes']}"
    title(figure, orbit.attrs["title"], f"{counts} minutes of liquid cloud detected")
    for panel, product, label in zip(
        panels, (ground, orbit), ("From the ground", "From orbit"), strict=True
    ):
        time, height = date2num(product["time"].values), product["height"].values / 1000
        extent = (*_ends(time, 1 / 1440), *_ends(height, 0.24))
        style = {
            "origin": "lower",
            "aspect": "auto",
            "interpolation": "nearest",
            "cmap": BY_UNITS["dBZ"].colours,
        }
        image = panel.imshow(
            product["reflectivity"].values.T, extent=extent, clim=(-50, 10), **style
        )
        panel.set_title(label, loc="left", fontsize=10, y=1)
        panel.set_ylabel("Height (km)")
    tops = ground["cloud_top_height"].values
    highest = np.nanmax(tops) if np.isfinite(tops).any() else float(ground["altitude"]) + 2000
    panels[1].set(
        xlabel="Time (UTC)", ylim=(float(ground["altitude"]) / 1000, highest / 1000 + 0.7)
    )
    panels[1].xaxis.set_major_formatter(DateFormatter("%H:%M"))
    panels[1].xaxis_date()
    figure.colorbar(image, cax=figure.add_axes((0.915, 0.1, 0.012, 0.75)), label="dBZ")
    return as_png(figure)


def _ends(centres: np.ndarray, lone: float) -> tuple[float, float]:
    step = centres[1] - centres[0] if centres.size > 1 else lone
    return centres[0] - step / 2, centres[-1] + step / 2
