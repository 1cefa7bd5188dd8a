"""Maps of the satellite product."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from retrieval.arrays import Array
from retrieval.report.figures import as_png, note, title
from retrieval.satellite.flags import PixelStatus
from retrieval.settings.site import Site

STATUS_COLOURS = dict(
    zip(
        PixelStatus,
        (
            *("#1b7837", "#5aae61", "#a6dba0", "#d9f0a3", "#fee08b", "#fdae61", "#f46d43"),
            *("#d73027", "#2c5aa0", "#74add1", "#c2a5cf", "#777777", "#222222", "#dddddd"),
            *("#ff66cc", "#aaaaaa", "#8c510a", "#d8b365"),
        ),
        strict=True,
    )
)
FIELDS = {
    "optical_depth": ("Optical depth", "Greys_r"),
    "lwp": ("Liquid water path, g m$^{-2}$", "YlGnBu"),
    "retrieval_status": ("Status", ""),
    "effective_radius_top": ("Radius at top, µm", "viridis"),
    "effective_radius_base": ("Radius at base, µm", "viridis"),
    "effective_radius_single_channel": ("Single-channel radius, µm", "viridis"),
}
MOST_SCENES, MOST_ACROSS, MOST_POINTS = 4, 400, 20_000


def satellite_plot(product: xr.Dataset, site: Site) -> bytes:
    """A PNG with six panels for each scene, and a triangle at each ground site."""
    compared = json.loads(product.attrs["ground_comparison"])
    places = [(each["longitude"], each["latitude"]) for each in compared]
    if not places and site.longitude is not None and site.latitude is not None:
        places = [(site.longitude, site.latitude)]
    scenes = json.loads(product.attrs["scenes"])
    shown = min(len(scenes), MOST_SCENES)
    figure = Figure(figsize=(13, 0.6 + 7.2 * shown), dpi=100)
    inch = 1 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - 0.6 * inch))
    left_out = f"The first {shown} of {len(scenes)} scenes" * (shown < len(scenes))
    title(figure, product.attrs["title"], left_out)
    parts = figure.subfigures(shown, 1, squeeze=False)[:, 0]
    for index, (about, part) in enumerate(zip(scenes, parts, strict=False)):
        heading = " ".join(filter(None, (about["instrument"], about["start"])))
        part.suptitle(heading, parse_math=False)
        part.set_facecolor("none")
        _draw_scene(part, _thinned(product, index, about["shape"]), places)
    return as_png(figure)


def _thinned(product: xr.Dataset, index: int, shape: list[int]) -> dict[str, Array]:
    rows = np.flatnonzero(product["scene"].values == index)
    most = MOST_ACROSS if len(shape) == 2 else MOST_POINTS
    every = tuple(slice(None, None, math.ceil(size / most)) for size in shape)
    fields = {
        name: product[name].values[rows[0] : rows[-1] + 1].reshape(shape)[every]
        for name in (*FIELDS, "latitude", "longitude")
        if name in product
    }
    return fields | {"index": np.arange(shape[0])[every[0]]}


def _draw_scene(part: Any, scene: dict[str, Array], places: list[tuple[float, float]]) -> None:
    radii = np.concatenate([scene[name].ravel() for name in FIELDS if "radius" in name])
    for panel, (name, (label, colours)) in zip(
        part.subplots(2, 3).flat, FIELDS.items(), strict=True
    ):
        panel.set_title(label, fontsize=10)
        panel.set_facecolor("#f4efe6")
        values = scene[name]
        if name == "retrieval_status":
            _draw_status(panel, scene, places)
        elif not np.isfinite(values).any():
            note(panel, "no pixel has one")
        else:
            low, high = np.nanpercentile(radii if "radius" in name else values, [1, 99])
            norm = (Normalize if "radius" in name else LogNorm)(0.98 * low, 1.02 * high)
            drawn = _draw(panel, scene, values, places, cmap=colours, norm=norm)
            steps = None if "radius" in name else LogLocator(subs=(1, 2, 5))
            part.colorbar(drawn, ax=panel, format="%g", shrink=0.85, ticks=steps).minorticks_off()


def _draw_status(panel: Axes, scene: dict[str, Array], places: list[tuple[float, float]]) -> None:
    status = scene["retrieval_status"]
    present = [PixelStatus(code) for code in np.unique(status)]
    colours = ListedColormap([STATUS_COLOURS[each] for each in present])
    ranks = np.searchsorted(present, status)
    _draw(panel, scene, ranks, places, cmap=colours, norm=Normalize(-0.5, len(present) - 0.5))
    if "latitude" not in scene and status.ndim == 1:
        panel.set_yticks([])
    handles = [
        Patch(color=STATUS_COLOURS[each], label=each.name.lower().replace("_", " "))
        for each in present
    ]
    panel.figure.legend(handles=handles, fontsize=8, loc="outside lower right", ncols=7)


def _draw(
    panel: Axes,
    scene: dict[str, Array],
    values: Array,
    places: list[tuple[float, float]],
    **style: Any,
) -> Any:
    north, east = (scene.get(name, values * np.nan) for name in ("latitude", "longitude"))
    placed = np.isfinite(north + east)
    if not placed.any():
        panel.set_xlabel("pixel" if values.ndim == 1 else "column, thinned")
        if values.ndim == 2:
            return panel.imshow(values, aspect="auto", interpolation="nearest", **style)
        return panel.scatter(scene["index"], values, c=values, s=14, ec="k", lw=0.2, **style)
    middle = float(east[placed][placed.sum() // 2])

    def unwrapped(longitude: Any) -> Any:
        return (longitude - middle + 180) % 360 + middle - 180

    east = unwrapped(east)
    if values.ndim == 2 and placed.all() and min(values.shape) > 1 and np.ptp(east) < 180:
        # Corners at the centres: cell edges cannot be inferred where scans overlap.
        drawn: Any = panel.pcolormesh(east, north, values[:-1, :-1], shading="flat", **style)
    else:
        size = np.clip(40_000 / values.size, 1, 30)
        drawn = panel.scatter(east, north, c=values, s=size, marker="s", lw=0, **style)
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())  # a site beyond it must not widen it
    for longitude, latitude in places:
        panel.plot(unwrapped(longitude), latitude, "^", color="red", mec="white", ms=8)
    panel.set(xlabel="°E", ylabel="°N")
    panel.locator_params(nbins=4)
    return drawn
