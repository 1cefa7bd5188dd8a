"""A time axis on which long spells without data shrink to a narrow band."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, num2date
from matplotlib.ticker import FixedLocator

from retrieval.arrays import Array
from retrieval.report.scales import NO_DATA

LONG_GAP, BAND = 0.25, 0.03  # of the time that has data
MOST_GAPS = 50


def stretches(edges: Array) -> Array:
    """The start and end of each run of profiles that no long gap parts. `edges` are theirs."""
    gaps = edges[1:, 0] - edges[:-1, 1]
    measured, longest = np.sum(edges[:, 1] - edges[:, 0]), np.argsort(-gaps)[:MOST_GAPS]
    left = gaps.sum() - np.cumsum(gaps[longest]) + gaps[longest]  # with those before it shrunk
    breaks = np.sort(longest[(gaps[longest] > LONG_GAP * measured) | (left > measured / 2)])
    return np.column_stack([edges[np.append(0, breaks + 1), 0], edges[np.append(breaks, -1), 1]])


def set_time_axis(panels: list[Axes], spans: Array) -> None:
    """Positions stay matplotlib's dates, so that a user can draw on the panels."""
    last, lengths = panels[-1], spans[:, 1] - spans[:, 0]
    locator = AutoDateLocator()
    if len(spans) > 1:
        band = min(BAND, LONG_GAP / len(spans)) * lengths.sum()
        widths = np.column_stack([lengths, np.full(len(spans), band)]).ravel()
        shown = np.append(0, np.cumsum(widths[:-1]))
        true, shown = (np.r_[x[0] - 1e5, x, x[-1] + 1e5] for x in (spans.ravel(), shown))
        forward, back = partial(np.interp, xp=true, fp=shown), partial(np.interp, xp=shown, fp=true)
        last.set_xscale("function", functions=(forward, back))
        for panel in panels:
            for start, end in zip(spans[:-1, 1], spans[1:, 0], strict=True):
                panel.axvspan(start, end, facecolor=NO_DATA, edgecolor="grey", hatch="//", lw=0)
    last.set_xlim(spans[0, 0], spans[-1, 1])
    last.xaxis.set_major_locator(locator if len(spans) == 1 else _ticks(spans, lengths))
    whole = spans[-1, 1] - spans[0, 0]
    clock = DateFormatter("%H:%M" if lengths.sum() > 0.004 else "%H:%M:%S")
    dated = ConciseDateFormatter(locator) if len(spans) == 1 else DateFormatter("%d %b\n%H:%M")
    last.xaxis.set_major_formatter(clock if whole <= 1.001 else dated)
    last.set_xlabel("Time (UTC)" + "; hatched: no data, not to scale" * (len(spans) > 1))


def _ticks(spans: Array, lengths: Array) -> FixedLocator:
    """Round times within each stretch, no two closer than their labels are wide."""
    locator = AutoDateLocator(minticks=5, maxticks=12)
    usual = locator.tick_values(*num2date([spans[0, 0], spans[0, 0] + lengths.sum()]))
    step = round((usual[1] - usual[0]) * 86_400, 3) / 86_400  # or 02:00 may read 01:59
    ticks: list[float] = []
    for start, end in spans:
        own = np.arange(np.ceil(start / step - 1e-3), end / step - 0.3) * step
        ticks += own.tolist() or [(start + end) / 2] * bool(end - start > step / 3)
    return FixedLocator(ticks or spans[:, 0].tolist(), nbins=12)
