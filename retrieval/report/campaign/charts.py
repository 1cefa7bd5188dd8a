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
    picture = io.BytesIO()
    style: dict[str, Any] = {"cmap": "turbo", "vmin": -50, "vmax": 10, "origin": "lower"}
    imsave(picture, low.values[columns].T, format="png", metadata={"Software": ""}, **style)
    return picture.getvalue()


def trends(days: list[dict[str, Any]]) -> bytes:
    figure = Figure(figsize=(9, 7), dpi=100, layout="constrained")
    dates = np.array([day["date"] for day in days], "datetime64[D]")
    for panel, (label, columns) in zip(
        figure.subplots(len(TRENDS), sharex=True), TRENDS.items(), strict=True
    ):
        panel.set_title(label, loc="left", fontsize=10)
        for name, column in columns.items():
            values = np.array([day[column] for day in days], float)
            if np.isfinite(values).any():
                panel.plot(dates, values, "o-", markersize=3, lw=0.7, label=name)
        if panel.lines:
            panel.legend(fontsize=8, loc="best")
            panel.grid(alpha=0.3)
        else:
            panel.set_yticks([])
            note(panel, "nothing to show")
    _date_axis(panel, days)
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
