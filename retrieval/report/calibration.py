"""A radar's calibration history: as a picture, and as tables for the site file."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from retrieval.report.figures import as_png
from retrieval.scoring.offsets import FEWEST_DAYS, READS_HIGH, WET_RADOME, DayOffset, History

DAY = dt.timedelta(days=1)


def periods_of(history: History, start: dt.date, end: dt.date) -> list[dict[str, Any]]:
    """Those worth applying, with the site file's keys. One lasts until the next is first seen."""
    firsts = [start, *(period.days[0].date for period in history.periods[1:]), end + DAY]
    return [
        {
            "radar": round(history.frequency, 1),
            "start": first,
            "end": following - DAY,
            "offset_db": round(period.offset, 1),
            "error_db": round(period.error, 1),
        }
        for period, first, following in zip(history.periods, firsts, firsts[1:], strict=False)
        if period.offset is not None
    ]


def steps_in_words(history: History) -> Iterator[str]:
    for before, after, size in history.steps:
        when = (
            f"on {after}"
            if after - before == DAY
            else f"between the rain of {before} and that of {after}"
        )
        yield f"The {history.frequency:g} GHz radar's offset steps by {size:+.1f} dB {when}."


def findings(history: History) -> Iterator[str]:
    count = sum(len(period.days) for period in history.periods) + len(history.odd)
    yield f"{history.frequency:g} GHz radar: {count} day{'s' * (count > 1)} with an offset."
    if count < FEWEST_DAYS:
        yield f"{FEWEST_DAYS} rainy days are needed for a period, so none is given."
        return
    yield from list(steps_in_words(history)) or ["No step was found."]
    for period in history.periods:
        span = f"{period.days[0].date} to {period.days[-1].date}"
        said = f"{span}: {period.level:+.1f} dB over {len(period.days)} days"
        if period.offset is None:
            yield f"{said}. Left out: it cannot be told from a wet radome."
        elif radome := round(period.level - period.offset, 1):
            yield f"{said}, of which {radome:+.1f} is left out, since it may be a wet radome."
        else:
            yield f"{said}."
    for day in history.odd:
        yield (
            f"{day.date}: {day.offset:+.1f} dB is unlike the days around it, and is left out."
            " It may be a wet radome, or a step that more rain will confirm."
        )


def calibration_plot(site: str, histories: list[History]) -> bytes:
    figure = Figure(figsize=(9, 0.6 + 3 * len(histories)), dpi=100, layout="constrained")
    figure.suptitle(f"{site}: radar calibration by the disdrometer", parse_math=False)
    for panel, history in zip(
        figure.subplots(len(histories), squeeze=False)[:, 0], histories, strict=True
    ):
        panel.axhspan(-READS_HIGH, WET_RADOME, color="#e8eef5", label="could be a wet radome")
        _days(
            panel,
            [day for period in history.periods for day in period.days],
            "o",
            "#1c4f9c",
            "a day's offset",
        )
        _days(panel, history.odd, "x", "#b35806", "left out")
        for index, period in enumerate(history.periods):
            ends = np.array([period.days[0].date, period.days[-1].date], "M8[h]") + np.array(
                [-12, 12]
            )
            panel.plot(ends, [period.level] * 2, color="k", label="_" if index else "pooled")
        for _, after, size in history.steps:
            when: Any = np.datetime64(after, "h") - 12
            panel.axvline(when, color="k", ls=":")
            panel.annotate(
                f" {size:+.1f} dB, {after}",
                (when, 1),
                xycoords=("data", "axes fraction"),
                va="top",
                fontsize=9,
            )
        panel.set(ylabel="dB to add", title=f"{history.frequency:g} GHz")
        panel.xaxis.set_major_locator(locator := AutoDateLocator())
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    return as_png(figure)


def _days(panel: Axes, days: list[DayOffset], marker: str, colour: str, label: str) -> None:
    if days:
        dates = np.array([day.date for day in days], "M8[h]")
        offsets, errors = [day.offset for day in days], [day.error for day in days]
        panel.errorbar(dates, offsets, errors, fmt=marker, color=colour, ms=4, lw=0.7, label=label)
