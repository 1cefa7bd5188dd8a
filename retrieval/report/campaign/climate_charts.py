"""The clouds' distributions and cycles. Each is a small picture, so that they stack on a phone."""

import calendar
import datetime as dt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from retrieval.arrays import Array, ratio
from retrieval.report.campaign.climate import LEAST_HOURS, QUANTITIES, added, quantiles
from retrieval.report.figures import as_png
from retrieval.scoring.thresholds import Samples

BLUE, GREY = "#0072b2", "#bbbbbb"
MERGED = 6  # bins in a bar
Pictures = dict[str, tuple[str, bytes]]  # by file name, its description and its PNG


def distributions(total: Samples) -> Pictures:
    pictures = {}
    for each in (each for each in QUANTITIES if total[each.name].any()):
        figure, panel = _small(each.label, each.units, "% of the time with a value")
        hours = total[each.name].sum(axis=0).reshape(-1, MERGED).sum(axis=1)
        panel.stairs(100 * hours / hours.sum(), each.edges[::MERGED], fill=True, color=BLUE)
        panel.set(xscale="log", xlim=(each.lowest, each.highest))
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
        pictures[f"distribution_{each.name}.png"] = f"{each.label}: distribution", as_png(figure)
    return pictures


def daily_cycles(total: Samples) -> Pictures:
    ticks = {hour: str(hour) for hour in range(0, 25, 6)}
    return _cycles(total, np.arange(24) + 0.5, ticks, "Hour (UTC)", "daily")


def seasonal_cycles(days: dict[dt.date, Samples]) -> Pictures:
    months = [[day for date, day in days.items() if date.month == n] for n in range(1, 13)]
    any_day = next(iter(days.values()))
    totals = [added(month) if month else None for month in months]
    names = ("observed", "liquid", "hidden", *(each.name for each in QUANTITIES))
    by_month = {
        name: np.array([(total or any_day)[name].sum(axis=0) * bool(total) for total in totals])
        for name in names
    }
    ticks = {n: calendar.month_abbr[n][0] for n in range(1, 13)}
    return _cycles(by_month, np.arange(1.0, 13), ticks, "Month", "seasonal")


def _cycles(total: Samples, at: Array, ticks: dict[int, str], axis: str, kind: str) -> Pictures:
    figure, panel = _small("Liquid cloud (grey: may be hidden)", axis, "% of the time")
    liquid, hidden = (100 * ratio(total[name], total["observed"]) for name in ("liquid", "hidden"))
    panel.bar(at, liquid, 0.85, color=BLUE)
    panel.bar(at, hidden, 0.85, np.nan_to_num(liquid), color=GREY)
    panel.set_ylim(0, 100)
    drawn = {"occurrence": ("Liquid cloud", figure, panel)}
    for each in (each for each in QUANTITIES if total[each.name].any()):
        figure, panel = _small(each.label, axis, each.units)
        enough = total[each.name] * (total[each.name].sum(axis=1, keepdims=True) >= LEAST_HOURS)
        low, middle, high = np.transpose([quantiles(hours, each.edges) for hours in enough])
        panel.errorbar(at, middle, [middle - low, high - middle], fmt="o", ms=4, color=BLUE, lw=1)
        panel.set_ylim(bottom=0)
        drawn[each.name] = each.label, figure, panel
    for _, _, panel in drawn.values():
        panel.set_xticks(list(ticks), list(ticks.values()))
        panel.set_xlim(at[0] - 0.6, at[-1] + 0.6)
    return {
        f"{kind}_{name}.png": (f"{label}: {kind} cycle", as_png(figure))
        for name, (label, figure, _) in drawn.items()
    }


def _small(heading: str, across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(3.6, 2.5), dpi=130)
    panel = figure.add_axes((0.18, 0.19, 0.77, 0.69))
    panel.set_title(heading, loc="left", fontsize=11)
    panel.set(xlabel=across, ylabel=up)
    panel.spines[["top", "right"]].set_visible(False)
    return figure, panel
