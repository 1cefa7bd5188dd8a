"""The report's pictures."""

import datetime as dt
import io
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator
from matplotlib.figure import Figure
from matplotlib.image import imsave

from retrieval.ground.validate.comparisons import Comparison
from retrieval.report.figures import as_png, note
from retrieval.report.scales import BY_UNITS

# Each panel's label, and the columns of the days' table that it shows.
TRENDS = {
    "Radar calibration (dB)": {
        "site offset": "radar_offset_db",
        "high over low radar": "relative_calibration_db",
    },
    "Radiometer zero (g m$^{-2}$)": {"clear-sky reading": "radiometer_offset_g_m2"},
    "Radar-only LWP bias (%)": {"against the radiometer": "radar_only_bias_percent"},
    "Two-radar LWP bias (g m$^{-2}$)": {"against the radiometer": "dual_bias_g_m2"},
}
HISTOGRAMS = {
    "lwp_dual_tv": "Total variation less radiometer (g m$^{-2}$)",
    "lwp_dual_direct": "Direct method less radiometer (g m$^{-2}$)",
    "cloud_base_height_dual_tv": "Two radars' base less ceilometer (m)",
}
THUMBNAIL_DEPTH, THUMBNAIL_COLUMNS = 3000.0, 150  # m, pixels


def thumbnail(product: xr.Dataset) -> bytes:
    """Reflectivity of the lowest kilometres, without axes."""
    low = product["reflectivity"].sel(
        height=slice(None, float(product["altitude"]) + THUMBNAIL_DEPTH)
    )
    columns = np.linspace(0, low.sizes["time"] - 1, THUMBNAIL_COLUMNS).round().astype(int)
    picture, scale = io.BytesIO(), BY_UNITS["dBZ"]
    style: dict[str, Any] = {"cmap": scale.colours, "vmin": scale.low, "vmax": scale.high}
    imsave(
        picture,
        low.values[columns].T,
        format="png",
        origin="lower",
        metadata={"Software": ""},
        **style,
    )
    return picture.getvalue()


def trends(days: list[dict[str, Any]]) -> bytes | None:
    """Only the series that have something to show."""
    panels = {
        label: series
        for label, columns in TRENDS.items()
        if (
            series := {
                name: values
                for name, column in columns.items()
                if np.nan_to_num(values := np.array([day[column] for day in days], float)).any()
            }
        )
    }
    if not panels:
        return None
    figure = Figure(figsize=(9, 0.4 + 1.7 * len(panels)), dpi=100, layout="constrained")
    dates = np.array([day["date"] for day in days], "datetime64[D]")
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for panel, (label, series) in zip(axes, panels.items(), strict=True):
        panel.set_title(label, loc="left", fontsize=10)
        for name, values in series.items():
            panel.plot(dates, values, "o-", markersize=3, lw=0.7, label=name)
        panel.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        panel.grid(alpha=0.3)
    _date_axis(axes[-1], days)
    return as_png(figure)


def availability(days: list[dict[str, Any]], names: list[str]) -> bytes:
    figure = Figure(figsize=(9, 2.6), dpi=100, layout="constrained")
    panel, first = figure.subplots(), days[0]["date"]
    hours = np.full((len(names), (days[-1]["date"] - first).days + 1), np.nan)
    for day in days:
        hours[:, (day["date"] - first).days] = [day[f"hours of {name}"] for name in names]
    edges = np.datetime64(first, "h") + np.arange(hours.shape[1] + 1) * 24 - 12
    shown = np.where(hours > 0, hours, np.nan)
    mesh = panel.pcolormesh(
        edges, np.arange(len(names) + 1), shown, cmap="viridis_r", vmin=0, vmax=24
    )
    panel.set_yticks(np.arange(len(names)) + 0.5, names)
    panel.invert_yaxis()
    figure.colorbar(mesh, label="hours")
    _date_axis(panel, days)
    return as_png(figure)


def histograms(compared: list[Comparison]) -> bytes:
    figure = Figure(figsize=(11, 3.3), dpi=100, layout="constrained")
    for panel, (variable, label) in zip(figure.subplots(1, 3), HISTOGRAMS.items(), strict=True):
        errors = {
            c.sample: c.retrieved - c.measured
            for c in compared
            if c.variable == variable and c.measured.size
        }
        panel.set(xlabel=label, ylabel="Minutes")
        if not errors:
            note(panel, "no samples")
            continue
        reach = max(1.0, float(np.percentile(np.abs(np.concatenate(list(errors.values()))), 99.5)))
        for sample, error in errors.items():
            panel.hist(
                error.clip(-reach, reach), 25, (-reach, reach), histtype="step", label=sample
            )
        panel.axvline(0, color="grey", lw=0.7)
        panel.legend(fontsize=8)
    return as_png(figure)


def _date_axis(panel: Any, days: list[dict[str, Any]]) -> None:
    half_a_day = np.timedelta64(12, "h")
    panel.set_xlim(
        np.datetime64(days[0]["date"]) - half_a_day, np.datetime64(days[-1]["date"]) + half_a_day
    )
    is_short = days[-1]["date"] - days[0]["date"] < dt.timedelta(days=10)
    locator = DayLocator() if is_short else AutoDateLocator()
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
