"""A day at a glance."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from retrieval.arrays import Array
from retrieval.cells import heights
from retrieval.flags import Quality, Status, Target, TemperatureSource, flagged, is_target
from retrieval.layers import Layers
from retrieval.report.figures import as_png, note, title

STATUS_COLOURS = {
    Status.CLEAR: "#ffffff",
    Status.RADAR_ONLY: "#8fd175",
    Status.RADAR_AND_RADIOMETER: "#1b7837",
    Status.TWO_RADARS: "#5ab4e5",
    Status.TWO_RADARS_AND_RADIOMETER: "#1c4f9c",
    Status.ADIABATIC_AND_RADIOMETER: "#35b8a8",
    Status.ADIABATIC_ONLY: "#d5e8a0",
    Status.RADIOMETER_BESIDE_ICE: "#54278f",
    Status.NO_RADAR_DATA: "#e6e6e6",
    Status.DRIZZLE: "#fdd985",
    Status.RAIN: "#d73027",
    Status.ICE: "#c6dbef",
    Status.MIXED_PHASE: "#9e7bb5",
    Status.INSECTS: "#8c613c",
    Status.UNIDENTIFIED: "#8a8a8a",
    Status.CLOUD_NOT_RETRIEVED: "#000000",
    Status.MELTING: "#fd8d3c",
    Status.NO_LIQUID_BY_RADIOMETER: "#f4c2dc",
}
PATHS = {
    "lwp_radar_only": ("radar only", "#e08214"),
    "lwp_dual_tv": ("two radars", "#c51b7d"),
    "lwp_mwr": ("radiometer", "#222222"),
    "lwp": ("best estimate", "#2a7fd4"),
}
WARNINGS = {
    Quality.MODEL_CONTRADICTED: "the melting layer contradicts the model, which was corrected",
    Quality.ALTITUDE_ASSUMED: "altitude unknown: heights are above the instrument",
    Quality.CLOUD_BELOW_FIRST_GATE: "cloud below the first radar gate at times",
}
TROUBLES = (
    Quality.LIDAR_BLIND,
    Quality.RADIOMETER_WET,
    Quality.RADIOMETER_INCONSISTENT,
    Quality.RAIN_SENSOR_DOUBTED,
    Quality.RAIN_ATTENUATION_UNCORRECTED,
    Quality.VELOCITY_CORRECTED,
    Quality.VELOCITY_UNRELIABLE,
    Quality.MOVING_PLATFORM,
    Quality.INPUT_DROPPED,
)
MOST_COLUMNS = 1500


def quicklook(product: xr.Dataset) -> bytes:
    """A PNG of reflectivity, LWC, radius, LWP, status, and what was distrusted."""
    has_pair = "lwc_dual_tv" in product
    troubles = [flag for flag in TROUBLES if flagged(product, flag).any()]
    sizes = [1.0] * (5 + has_pair) + [0.11 * len(troubles)] * bool(troubles)
    figure = Figure(figsize=(12, 1 + 1.9 * sum(sizes) + 0.3 * bool(troubles)), dpi=100)
    panels = list(figure.subplots(len(sizes), sharex=True, height_ratios=sizes))
    inch = 1 / figure.get_figheight()
    figure.subplots_adjust(
        left=0.065, right=0.82, top=1 - 0.8 * inch, bottom=0.55 * inch, hspace=0.24
    )
    warnings = [text for flag, text in WARNINGS.items() if flagged(product, flag).any()]
    if flagged(product, Quality.STANDARD_ATMOSPHERE).any():
        sources = TemperatureSource(int(product["temperature_source"][0]))
        named = " and ".join(str(source.name).lower().replace("_", " ") for source in sources)
        warnings.insert(0, f"no sounding or model: temperature by {named}")
    if "dual_frequency_unavailable" in product.attrs:
        warnings.append("second radar not matched")
    for name, said in (("skipped_inputs", "not used"), ("input_notes", "with notes")):
        if count := len(json.loads(product.attrs.get(name, "{}"))):
            warnings.append(f"{count} file{'s' * (count > 1)} {said}")
    title(figure, product.attrs["title"], "; ".join(warnings))
    view = _view(product)
    _field(panels[0], view, "reflectivity", "Reflectivity", "dBZ", "turbo", (-50, 10))
    _levels(panels[0], product)
    water = "g m$^{-3}$", "viridis", (0, _upper(view["lwc"].values, 0.2))
    _field(panels[1], view, "lwc", "Liquid water content", *water)
    if has_pair:
        _field(panels.pop(2), view, "lwc_dual_tv", "The same from the two radars alone", *water)
    radius_scale = (0, _upper(view["effective_radius"].values, 10))
    _field(panels[2], view, "effective_radius", "Effective radius", "µm", "plasma", radius_scale)
    _paths(panels[3], product)
    _status(panels[4], view)
    if troubles:
        _troubles(panels[5], product, troubles)
    start, end = view.attrs["span"]
    panels[-1].set(xlim=(start, end), xlabel="Time (UTC)")
    panels[-1].xaxis.set_major_locator(AutoDateLocator())
    clock = "%H:%M" if end - start > 0.004 else "%H:%M:%S"
    panels[-1].xaxis.set_major_formatter(DateFormatter(clock))
    return as_png(figure)


def _view(product: xr.Dataset) -> xr.Dataset:
    """The heights that hold the liquid clouds, at no more columns than there are pixels."""
    ground, tops = float(product["altitude"]), product["cloud_top_height"].values
    tops = np.fmax(tops, product["melting_layer_height"].values + 600)
    wet = np.isfinite(product["lwc"].values) | is_target(product, Target.MIXED_PHASE)
    tops = np.fmax(tops, np.max(heights(product), axis=1, where=wet, initial=-np.inf))
    tops[np.isinf(tops)] = np.nan
    highest = np.nanpercentile(tops, 98) if np.isfinite(tops).mean() > 0.02 else ground + 5000
    names = ["reflectivity", "lwc", "effective_radius", "retrieval_status", "height_bounds"]
    names += ["lwc_dual_tv"] if "lwc_dual_tv" in product else []
    view = product[names].sel(height=slice(None, ground + max(1000, 1.25 * (highest - ground))))
    view.attrs["span"] = date2num(product["time_bounds"].values[[0, -1], [0, 1]])
    return view.isel(time=slice(None, None, -(-product.sizes["time"] // MOST_COLUMNS)))


def _upper(values: Array, least: float) -> float:
    return max(least, float(np.nanpercentile(values, 99.5))) if np.isfinite(values).any() else least


def _image(panel: Axes, view: xr.Dataset, values: Array, label: str, **style: Any) -> Any:
    bottom, top = view["height_bounds"].values[[0, -1], [0, 1]] / 1000
    panel.set_title(label, loc="left", fontsize=10, y=1)
    panel.set_ylabel("Height (km)")
    extent = (*view.attrs["span"], bottom, top)
    return panel.imshow(
        values.T, origin="lower", aspect="auto", interpolation="nearest", extent=extent, **style
    )


def _field(
    panel: Axes,
    view: xr.Dataset,
    name: str,
    label: str,
    units: str,
    colours: str,
    scale: tuple[float, float],
) -> None:
    no_data = view["retrieval_status"].values == Status.NO_RADAR_DATA
    grey = ListedColormap([STATUS_COLOURS[Status.NO_RADAR_DATA]])
    _image(panel, view, np.where(no_data, 1, np.nan), label, cmap=grey)
    image = _image(panel, view, view[name].values, label, cmap=colours, clim=scale)
    panel.figure.colorbar(image, cax=panel.inset_axes((1.012, 0, 0.014, 1)), label=units)
    if not np.isfinite(view[name].values).any():
        note(panel, "no echo" if name == "reflectivity" else "no liquid cloud retrieved")


def _levels(panel: Axes, product: xr.Dataset) -> None:
    base = product["cloud_base_height"].values / 1000
    time, size = date2num(product["time"].values), 1 if base.size > 300 else 4
    if np.isfinite(base).any():
        panel.plot(time, base, "k.", markersize=size, label="cloud base", scaley=False)
    if np.isfinite(melting := product["melting_layer_height"].values / 1000).any():
        # Where the radar has not seen it for hours, it is only carried along.
        melting[product["melting_layer_height_error"].values > 250] = np.nan
        melting[is_target(product, Target.NO_RADAR_DATA).all(axis=1)] = np.nan
        panel.plot(time, melting, color="#c51b7d", lw=1.2, label="melting layer", scaley=False)
    if panel.get_legend_handles_labels()[0]:
        panel.legend(loc="upper right", fontsize=8, markerscale=6 / size)


def _paths(panel: Axes, product: xr.Dataset) -> None:
    time = date2num(product["time"].values)
    shown = [name for name in PATHS if name in product and np.isfinite(product[name].values).any()]
    lwp, error = product["lwp"].values, product["lwp_error"].values
    panel.fill_between(time, lwp - error, lwp + error, color=PATHS["lwp"][1], alpha=0.2, lw=0)
    for name in shown:
        label, colour = PATHS[name]
        marker = "." if time.size <= 300 else ""
        panel.plot(time, product[name].values, color=colour, lw=0.8, marker=marker, label=label)
    panel.set_title("Liquid water path", loc="left", fontsize=10, y=1)
    panel.set_ylabel("g m$^{-2}$")
    if not shown:
        panel.set_ylim(0, 50)
        note(panel, "no path measured or retrieved")
        return
    highest = 1.2 * _upper(np.concatenate([product[name].values for name in shown]), 40)
    panel.set_ylim(-0.08 * highest, highest)
    panel.grid(axis="y", alpha=0.3)
    _legend(panel)


def _status(panel: Axes, view: xr.Dataset) -> None:
    status = view["retrieval_status"].values
    colours = ["#ffffff"] * (max(Status) + 1)
    for code, colour in STATUS_COLOURS.items():
        colours[code] = colour
    limits = (-0.5, max(Status) + 0.5)
    _image(panel, view, status, "Retrieval status", cmap=ListedColormap(colours), clim=limits)
    patches = [
        Patch(
            facecolor=colours[code],
            edgecolor="grey",
            label=Status(code).name.lower().replace("_", " "),
        )
        for code in np.unique(status)
    ]
    _legend(panel, handles=patches)


def _troubles(panel: Axes, product: xr.Dataset, flags: list[Quality]) -> None:
    """A bar for the times at which each is raised."""
    bounds = date2num(product["time_bounds"].values)
    for row, flag in enumerate(flags):
        runs = Layers(flagged(product, flag)[None])
        starts, ends = bounds[runs.bottom, 0], bounds[runs.top, 1]
        panel.broken_barh(
            list(zip(starts, ends - starts, strict=True)), (row - 0.3, 0.6), color="#b35806", lw=0.3
        )
    names = [str(flag.name).lower().replace("_", " ") for flag in flags]
    panel.set_yticks(range(len(flags)), names, fontsize=7)
    panel.yaxis.tick_right()
    panel.set_ylim(len(flags) - 0.5, -0.5)
    panel.set_title("Dropped or distrusted", loc="left", fontsize=10, y=1)


def _legend(panel: Axes, **entries: Any) -> None:
    panel.legend(
        loc="upper left",
        bbox_to_anchor=(1, 1.05),
        fontsize=7,
        frameon=False,
        labelspacing=0.05,
        **entries,
    )
