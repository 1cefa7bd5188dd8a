"""One variable's panel. Keys and legends stand beside it, never on it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from retrieval.arrays import Array
from retrieval.flags import Target
from retrieval.layers import Layers
from retrieval.report import scales
from retrieval.report.figures import note

PATHS = {
    "lwp_radar_only": ("radar only", "#e69f00"),
    "lwp_dual_tv": ("two radars", "#cc79a7"),
    "lwp_mwr": ("radiometer", "#222222"),
    "lwp": ("best estimate", "#0072b2"),
}
LEVELS = ("cloud_base_height", "cloud_top_height", "melting_layer_height")
BESIDE = (*PATHS, *LEVELS, "lwp_error", "melting_layer_height_error", "target_class")
TROUBLES = (
    "lidar_blind radiometer_wet radiometer_inconsistent rain_sensor_doubted velocity_corrected"
    " rain_attenuation_uncorrected velocity_unreliable moving_platform input_dropped"
)
TITLES = {
    "reflectivity": "Reflectivity",
    "doppler_velocity": "Doppler velocity (upward)",
    "lidar_backscatter": "Lidar backscatter",
    "target_class": "Classification",
    "retrieval_status": "What the estimate rests on",
    "lwc_dual_tv": "Liquid water content from the two radars alone",
}
LOST_TRACK = 250.0  # m of error in the melting layer, when it was last seen hours ago


@dataclass
class View:
    cells: xr.Dataset  # only the profiles that fall on a pixel
    series: xr.Dataset
    edges: Array  # of every profile, as matplotlib's dates
    spans: Array
    columns: list[Array]  # for each span, the profile of `cells` under each pixel, or -1
    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    limits: tuple[float, float] = (0, 1)  # m


def depth(view: View, name: str, is_usual: bool) -> float:
    """Of its panel, as a share of a full one."""
    if name in view.series and "flag_meanings" in view.series[name].attrs:
        return 0.12 * len(_raised(view.series[name], is_usual))
    return 1.0


def panel_of(panel: Axes, view: View, name: str, is_usual: bool) -> None:
    variable = (view.cells if name in view.cells else view.series)[name]
    label = TITLES.get(name, variable.attrs.get("long_name", name))
    is_flag = "flag_meanings" in variable.attrs
    if name in view.cells:
        (_classes if is_flag else _field)(panel, view, variable.transpose("time", "height"))
    elif is_flag:
        label = "Dropped or distrusted" if is_usual and name == "quality_flags" else label
        _bars(panel, view, _raised(variable, is_usual))
    else:
        _lines(panel, view, variable)
    panel.set_title(label, loc="left", fontsize=10, y=1, parse_math=False)


def _image(panel: Axes, view: View, colours: Array) -> None:
    """`colours` are each cell's, as bytes."""
    nothing = (255 * to_rgba_array(scales.NO_DATA)[0]).astype(np.uint8)
    if "target_class" in view.cells:
        off = view.cells["target_class"].transpose("time", "height").values == Target.NO_RADAR_DATA
        colours[off & (colours[..., 3] == 0)] = nothing
    for span, columns in zip(view.spans, view.columns, strict=True):
        pixels = colours[np.ix_(columns, view.rows)]
        pixels[columns < 0], pixels[:, view.rows < 0] = nothing, nothing
        extent = (span[0], span[1], view.limits[0] / 1000, view.limits[1] / 1000)
        how: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        panel.imshow(pixels.swapaxes(0, 1), extent=extent, **how)
    panel.set_ylabel("Height (km)")


def _field(panel: Axes, view: View, variable: xr.DataArray) -> None:
    scale = scales.scale_of(variable)
    key = ScalarMappable(scale.norm, scale.colours)
    _image(panel, view, key.to_rgba(np.maximum(variable.values, scale.low), bytes=True))
    bar = panel.figure.colorbar(key, cax=panel.inset_axes((1.012, 0, 0.014, 1)))
    bar.set_label(scales.units_label(variable), parse_math=False)
    bar.ax.yaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"))
    bar.ax.yaxis.set_minor_locator(NullLocator())
    if not np.isfinite(variable.values).any():
        note(panel, "no echo" if variable.name == "reflectivity" else "no values")


def _classes(panel: Axes, view: View, variable: xr.DataArray) -> None:
    colours, legend = np.zeros((*variable.shape, 4), np.uint8), {}
    visible = variable.values[:, np.unique(view.rows[view.rows >= 0])]
    meanings = variable.attrs["flag_meanings"].split()
    for index, (code, word) in enumerate(zip(variable.attrs["flag_values"], meanings, strict=True)):
        colour = scales.CLASS_COLOURS.get(word) or colormaps["tab20"](index)
        if variable.name == "retrieval_status" and word not in ("clear", "no_radar_data"):
            colour = scales.STATUS_COLOURS.get(word, scales.NOT_LIQUID)
            word = word if word in scales.STATUS_COLOURS else "not liquid cloud"
        colours[variable.values == code] = 255 * to_rgba_array(colour)[0]
        if word != "clear" and (visible == code).any():
            legend[word] = Patch(facecolor=colour, edgecolor="grey", label=word.replace("_", " "))
    _image(panel, view, colours)
    lines = _levels(panel, view) if variable.name == "target_class" else []
    _legend(panel, [*legend.values(), *lines])


def _levels(panel: Axes, view: View) -> list[Any]:
    series, lines = view.series, []
    if "cloud_base_height" in series and series["cloud_base_height"].notnull().any():
        base = series["cloud_base_height"].values / 1000
        style: dict[str, Any] = {"ls": "", "marker": ".", "ms": 1 if base.size > 300 else 4}
        lines += _plot(panel, view, base, color="k", label="cloud base", scaley=False, **style)
    if "melting_layer_height" in series:
        level = series["melting_layer_height"]
        level = level.where(series.get("melting_layer_height_error", 0 * level) <= LOST_TRACK)
        if level.notnull().any():
            style = {"color": "#882255", "lw": 1.2, "label": "melting layer"}
            lines += _plot(panel, view, level.values / 1000, scaley=False, **style)
    return lines


def _broken(view: View, values: Array) -> Array:
    """With a missing value wherever profiles are, so that no line crosses a gap."""
    widths = view.edges[:, 1] - view.edges[:, 0]
    gaps = np.flatnonzero(view.edges[1:, 0] - view.edges[:-1, 1] > widths[1:] / 2)
    return np.insert(values.astype(float), gaps + 1, np.nan)


def _plot(panel: Axes, view: View, values: Array, **style: Any) -> list[Any]:
    return panel.plot(_broken(view, view.edges.mean(axis=1)), _broken(view, values), **style)


def _lines(panel: Axes, view: View, variable: xr.DataArray) -> None:
    name, series = str(variable.name), view.series
    others = PATHS if name == "lwp" else {name: (name, PATHS["lwp"][1])}
    shown = {n: how for n, how in others.items() if n in series and series[n].notnull().any()}
    panel.set_ylabel(scales.units_label(variable), parse_math=False)
    panel.grid(axis="y", alpha=0.3)
    if not shown:
        note(panel, "no values")
        return
    if f"{name}_error" in series:
        time, error = view.edges.mean(axis=1), series[f"{name}_error"].values
        low, high = (_broken(view, variable.values + side * error) for side in (-1, 1))
        panel.fill_between(_broken(view, time), low, high, color=PATHS["lwp"][1], alpha=0.2, lw=0)
    marker = "." if variable.size <= 300 else ""
    lines = [
        _plot(panel, view, series[n].values, color=colour, lw=0.8, marker=marker, label=label)[0]
        for n, (label, colour) in shown.items()
    ]
    if name == "lwp":
        highest = 1.2 * max(40, np.nanpercentile([series[n].values for n in shown], 99.5))
        panel.set_ylim(-0.08 * highest, highest)
        _legend(panel, lines)


def _raised(flags: xr.DataArray, is_usual: bool) -> dict[str, Array]:
    words, values = flags.attrs["flag_meanings"].split(), flags.values
    if "flag_masks" in flags.attrs:
        found = [values & mask != 0 for mask in flags.attrs["flag_masks"]]
    else:
        found = [values == code for code in flags.attrs["flag_values"]]
    wanted = TROUBLES.split() if is_usual and flags.name == "quality_flags" else words
    raised = dict(zip(words, found, strict=True))
    if wanted is not words and raised["radiometer_missing"].all():
        del raised["radiometer_wet"]  # earlier releases set it in rain with no radiometer
    return {word: at for word, at in raised.items() if word in wanted and at.any()}


def _bars(panel: Axes, view: View, raised: dict[str, Array]) -> None:
    """A bar for the times at which each is raised."""
    for row, at in enumerate(raised.values()):
        runs = Layers(_broken(view, at)[None] == 1)
        starts, ends = (_broken(view, edge) for edge in view.edges.T)
        bars = zip(starts[runs.bottom], ends[runs.top] - starts[runs.bottom], strict=True)
        panel.broken_barh(list(bars), (row - 0.3, 0.6), color="#b35806", lw=0.3)
    panel.set_yticks(range(len(raised)), [word.replace("_", " ") for word in raised], fontsize=7)
    panel.yaxis.tick_right()
    panel.set_ylim(max(len(raised), 1) - 0.5, -0.5)


def _legend(panel: Axes, handles: list[Any]) -> None:
    if handles:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1.08), "frameon": False}
        panel.legend(handles=handles, fontsize=7.5, labelspacing=0.05, **place)
