"""Take out what the site file's [[exclude]] tables name, as if it had never been recorded."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.standard import SONDE_REACH, Description, Kind
from retrieval.decoding.surface_air import POSSIBLE
from retrieval.observations.identity import Span, is_named, seconds_in
from retrieval.settings.exclusions import KINDS, Exclusion
from retrieval.settings.period import cut_to_day, day_span
from retrieval.settings.radars import names_radar
from retrieval.settings.site import Site

EXCLUDED = "the site file excludes it"
# The kinds that may ride in another instrument's file, and their series there.
RIDERS: dict[Kind, dict[Kind, tuple[str, ...]]] = {
    "radar": {
        "radiometer": ("lwp", "vapour_path"),
        "weather": (*POSSIBLE, "rain", "rain_rate"),
        "ceilometer": (),
        "atmosphere": (),
    },
    "radiometer": {"weather": tuple(POSSIBLE), "ceilometer": ()},
}
INSTANT, DAY = dt.timedelta(milliseconds=1), dt.timedelta(days=1)


@dataclass(frozen=True)
class Excluded:
    """A period of the day in which the site file took an instrument out."""

    kind: Kind
    instrument: str
    start: np.datetime64
    end: np.datetime64
    reason: str


class Exclusions:
    """Those that bear on one day's files, cut to it, so that each makes only its own days stale."""

    def __init__(self, site: Site, date: dt.date, files: Iterable[Description]) -> None:
        self.day, files = day_span(date), list(files)
        self.periods: list[Exclusion] = []
        self.unmatched: list[Exclusion] = []  # names that none of the day's instruments has
        near = (
            p for p in site.exclude if p.start < self.day[1] + DAY and p.end > self.day[0] - DAY
        )
        for period in near:
            named = [(f, kind) for f in files for kind in _kinds_in(f) if _names(period, f, kind)]
            reaches = [self._reach(found, kind) for found, kind in named] or [self.day]
            start = max(period.start, min(start for start, _ in reaches))
            end = min(period.end, max(end for _, end in reaches))
            cut = period.model_copy(update={"start": start, "end": end})
            if start < end and named and cut not in self.periods:
                self.periods.append(cut)
            elif start < end and not (named or period.radar or period.instrument in KINDS):
                self.unmatched.append(cut)
        self.periods.sort(key=lambda period: (period.start, period.model_dump_json()))

    @property
    def settings(self) -> dict[str, Any]:
        """For a lineage. Without any there is no key, as in those of earlier releases."""
        recorded = [period.model_dump(mode="json") for period in self.periods]
        return {"exclude": recorded} if recorded else {}

    def left_of(self, found: Description) -> list[Span]:
        """The parts of a file's time that remain."""
        first, last = self._reach(found, found.role)
        spans = [(max(found.start, first), min(found.end + INSTANT, last))]
        for period in self._touching(found, found.role):
            before = [(start, min(end, period.start)) for start, end in spans]
            spans = before + [(max(start, period.end), end) for start, end in spans]
            spans = [(start, end) for start, end in spans if start < end]
        return spans

    def cover(self, files: Iterable[Description]) -> float:
        return seconds_in(span for found in files for span in self.left_of(found))

    def cause(self, *files: Description) -> str | None:
        """Why they are not used, if any period touches them."""
        reasons = [period.reason for found in files for period in self._touching(found, found.role)]
        return f"{EXCLUDED}: {'; '.join(dict.fromkeys(reasons))}" if reasons else None

    def hits(self, time: Array, found: Description, kind: Kind) -> Array:
        """Which samples are excluded. A last one at 24:00, as a model has, closes the day."""
        closing = (time == np.datetime64(self.day[1])) & (found.start < self.day[1])
        time = np.where(closing, time - np.timedelta64(INSTANT), time)
        hit = np.zeros(time.size, bool)
        for period in (each for each in self.periods if _names(each, found, kind)):
            hit |= period.holds_at(time)
        return hit

    def without(self, dataset: xr.Dataset, found: Description, kind: Kind) -> xr.Dataset:
        hit = self.hits(dataset["time"].values, found, kind)
        return dataset.isel(time=np.flatnonzero(~hit)) if hit.any() else dataset

    def blanked(self, dataset: xr.Dataset, found: Description, kind: Kind) -> xr.Dataset:
        """Without the readings of an instrument that rides in the file."""
        hit = self.hits(dataset["time"].values, found, kind)
        for name in (n for n in RIDERS[found.role][kind] if n in dataset and hit.any()):
            values = dataset[name].values
            blank = np.where(hit, False if values.dtype == bool else np.nan, values)
            dataset = dataset.assign({name: dataset[name].copy(data=blank)})
        return dataset

    def applied(self, found: Description, kind: Kind) -> list[Excluded]:
        """Those that touch a file's instrument of this kind."""
        name = dict(found.parts).get(kind, found.instrument)
        return [
            Excluded(kind, name, np.datetime64(p.start, "ns"), np.datetime64(p.end, "ns"), p.reason)
            for p in cut_to_day(self._touching(found, kind), self.day[0].date())
        ]

    def _touching(self, found: Description, kind: Kind) -> list[Exclusion]:
        return [
            period
            for period in self.periods
            if _names(period, found, kind)
            and period.start <= found.end
            and period.end > found.start
        ]

    def _reach(self, found: Description, kind: Kind) -> Span:
        """The day; and beyond it, the times of the sondes that speak for it."""
        start, end = self.day
        if kind != "atmosphere":
            return start, end
        reach, closes = dt.timedelta(hours=SONDE_REACH), found.start < end >= found.end
        last = end if closes else min(found.end, end + reach) + INSTANT
        return min(max(found.start, start - reach), start), last


def _kinds_in(found: Description) -> tuple[Kind, ...]:
    return found.role, *(() if found.is_scan else RIDERS.get(found.role, ()))


def _names(period: Exclusion, found: Description, kind: Kind) -> bool:
    """Whether it names the file's own instrument, or the one of this kind that rides in it."""
    if period.radar is not None:
        return kind == "radar" and names_radar(period.radar, found.frequency or 0)
    words = str(period.instrument)
    if words in KINDS:
        return words == kind
    if kind == found.role:
        return is_named(words, found)
    name = f"{dict(found.parts).get(kind, '')} {found.format}{' model' * (kind == 'atmosphere')}"
    return found.kind == "combined" and words in name.lower()
