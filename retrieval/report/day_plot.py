"""Any of a product's variables against time, one panel above another."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from retrieval.arrays import Array
from retrieval.errors import InputError
from retrieval.flags import Status, Target
from retrieval.report import panels as draw
from retrieval.report.figures import as_png, title
from retrieval.report.time_axis import set_time_axis, stretches

USUAL = (
    "reflectivity",
    "doppler_velocity",
    "lidar_backscatter",
    "target_class",
    "lwc",
    "lwc_dual_tv",
    "effective_radius",
    "lwp",
    "retrieval_status",
    "quality_flags",
    "instrument_flags",
)
COLUMNS, ROWS = 1000, 300  # about as many as a panel has pixels
Time = str | dt.datetime | dt.date | np.datetime64 | None


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        return as_png(self)


def plot_day(
    dataset: xr.Dataset,
    variables: str | Iterable[str] | None = None,
    start: Time = None,
    end: Time = None,
    heights: tuple[float | None, float | None] | None = None,
) -> Figure:
    """A figure of a ground product, or of any part or run of days of one.

    Args:
        dataset: From `retrieve_day`, `open_products` or a published file.
        variables: One for each panel. The default is the quicklook's.
        start: UTC, such as "2024-03-01T06:00", or "06:00" on the first day.
        end: Likewise.
        heights: The lowest and highest, in m above sea level. The default holds the liquid clouds.

    Raises:
        InputError: If a variable is not there, or nothing lies within the limits.
    """
    day = _within(dataset, start, end)
    names = _names(day, variables)
    edges = _edges(day, "time", date2num)
    spans = stretches(edges[_has_data(day)])
    pixels = 2 + (COLUMNS * np.ptp(spans, 1) / np.ptp(spans, 1).sum()).astype(int)
    columns = [
        _cell_at(edges, np.linspace(a, b, n)) for (a, b), n in zip(spans, pixels, strict=True)
    ]
    shown = np.unique(np.concatenate(columns).clip(0))
    wanted = [name for name in (*names, *draw.BESIDE) if name in day]
    cells = day[[name for name in wanted if "height" in day[name].dims]]
    cells = cells.isel(time=shown, missing_dims="ignore").compute()
    series = day[[name for name in wanted if "height" not in day[name].dims]].compute()
    view = draw.View(
        cells,
        series,
        edges,
        spans,
        [np.where(c < 0, -1, np.searchsorted(shown, c)) for c in columns],
    )
    if "height" in cells.dims:
        levels = _edges(day, "height", np.asarray)
        view.limits = _height_limits(cells, series, levels, heights)
        view.rows = _cell_at(levels, np.linspace(*view.limits, ROWS + 1))
    sizes = {name: draw.depth(view, name, variables is None) for name in names}
    sizes = {name: size for name, size in sizes.items() if size} or dict.fromkeys(names, 1.0)
    inches = sum(sizes.values()) * 1.4 + 0.36 * len(sizes) + 1.15
    figure = Picture(figsize=(12, inches), dpi=100)
    axes = figure.subplots(len(sizes), sharex=True, squeeze=False, height_ratios=[*sizes.values()])
    gap = 0.36 / (1.4 * float(np.mean([*sizes.values()])))
    figure.subplots_adjust(0.065, 0.7 / inches, 0.83, 1 - 0.81 / inches, hspace=gap)
    title(figure, str(day.attrs.get("title", "")))
    for panel, name in zip(axes[:, 0], sizes, strict=True):
        draw.panel_of(panel, view, name, variables is None)
    set_time_axis(list(axes[:, 0]), spans)
    return figure


def _within(day: xr.Dataset, start: Time, end: Time) -> xr.Dataset:
    if isinstance(day, xr.DataArray):
        day = day.to_dataset(name=day.name or "values")
    if not day.sizes.get("time"):
        raise InputError("the dataset has no times to draw")
    time = day["time"].values
    limits = []
    for given, usual in ((start, time[0]), (end, time[-1])):
        text = str(usual if given is None else given).removesuffix("Z").removesuffix("+00:00")
        if ":" in text[:3]:
            text = f"{time[0].astype('M8[D]')}T{text.zfill(5)}"
        try:
            limits.append(np.datetime64(text))
        except ValueError:
            raise InputError(f"{given!r} is not a UTC time such as 2024-03-01T06:00") from None
    if limits[1].dtype == "M8[D]":  # a last day counts whole
        limits[1] += np.timedelta64(86_399, "s")
    kept = np.flatnonzero((time >= limits[0]) & (time <= limits[1]))
    if kept.size == 0:
        raise InputError(f"no profile lies from {limits[0]} to {limits[1]}")
    return day.isel(time=slice(kept[0], kept[-1] + 1))


def _names(day: xr.Dataset, variables: str | Iterable[str] | None) -> list[str]:
    drawable = [
        str(name)
        for name, each in day.data_vars.items()
        if "time" in each.dims and set(each.dims) <= {"time", "height"}
    ]
    if variables is None:  # of a few that were picked out, all
        few = len(drawable) < len(USUAL)
        variables = (
            drawable if few else [name for name in USUAL if name in drawable] or drawable[:6]
        )
    names = [variables] if isinstance(variables, str) else list(variables)
    if wrong := [name for name in names if name not in drawable] or not names:
        raise InputError(f"cannot draw {wrong if names else 'nothing'}: choose among {drawable}")
    return names


def _edges(day: xr.Dataset, dim: str, as_number: Any) -> Array:
    """From the coordinate's own spacing, so that a thinned or averaged dataset draws too."""
    centres = as_number(day[dim].values).astype(float)
    usual = 20 / 86_400 if dim == "time" else 40.0
    steps = np.diff(centres) if centres.size > 1 else np.array([usual])
    half = (np.median(steps) if dim == "time" else steps.max()) / 2
    middles = (centres[1:] + centres[:-1]) / 2
    nearest = np.append(-np.inf, middles), np.append(middles, np.inf)
    return np.column_stack(
        [np.fmax(centres - half, nearest[0]), np.fmin(centres + half, nearest[1])]
    )


def _has_data(day: xr.Dataset) -> Array:
    running = np.ones(day.sizes["time"], bool)
    if "target_class" in day and "height" in day.dims:
        running = (day["target_class"] != Target.NO_RADAR_DATA).any("height").values
    elif "retrieval_status" in day and "height" in day.dims:
        running = (day["retrieval_status"] != Status.NO_RADAR_DATA).any("height").values
    return running if running.any() else ~running


def _cell_at(edges: Array, pixel_edges: Array) -> Array:
    """The cell under each pixel, or -1."""
    middle = (pixel_edges[1:] + pixel_edges[:-1]) / 2
    cell = np.searchsorted(edges[:, 0], middle, "right") - 1
    slack = 1e-3 * (edges[cell, 1] - edges[cell, 0])
    return np.where(middle <= edges[cell, 1] + slack, cell, -1)


def _height_limits(
    cells: xr.Dataset, series: xr.Dataset, levels: Array, given: tuple[Any, Any] | None
) -> tuple[float, float]:
    ground, top = levels[0, 0], levels[-1, 1]
    if given is None and top - ground > 8000:  # else the user has chosen them already
        tops = [np.array([])]
        for name, room in (("cloud_top_height", 0), ("melting_layer_height", 600)):
            tops += [series[name].values + room] if name in series else []
        if "lwc" in cells:
            tops += [cells["height"].where(cells["lwc"].notnull()).max("height").values]
        known = [
            each[np.isfinite(each)] for each in tops if np.isfinite(each).sum() > 0.02 * each.size
        ]
        highest = max((np.percentile(each, 98) for each in known), default=ground + 5000)
        top = min(top, ground + max(1000, 1.25 * (highest - ground)))
    low, high = (
        own if own is not None else usual
        for own, usual in zip(given or (None, None), (ground, top), strict=True)
    )
    if low >= high or low >= levels[-1, 1] or high <= ground:
        raise InputError(f"no cell lies from {low:g} to {high:g} m above sea level")
    return float(low), float(high)
