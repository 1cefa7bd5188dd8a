"""How a site is doing, by its store alone."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

from retrieval.observations.identity import seconds_in
from retrieval.report.spans import as_spans
from retrieval.settings.period import cut_to_day
from retrieval.settings.site import Site
from tasks.plans.troubles import lost_instruments
from tasks.storage.location import StorageError
from tasks.store.versions import Store

DAY = dt.timedelta(days=1)


@dataclass
class Status:
    site: str
    last_published: dt.date | None = None
    since: dt.date | None = None  # the first day that was looked at
    gaps: list[dt.date] = field(default_factory=list)
    earlier_gaps: list[str] = field(default_factory=list)  # as spans; they need no attention now
    missing_instruments: dict[str, list[dt.date]] = field(default_factory=dict)
    failed_gates: list[dict[str, Any]] = field(default_factory=list)
    instrument_faults: list[dict[str, Any]] = field(default_factory=list)
    error: str | None = None

    @property
    def attention(self) -> list[str]:
        """Each thing that needs it, in words."""
        lines = [self.error] if self.error else []
        lines += [f"not published: {', '.join(as_spans(self.gaps))}"] if self.gaps else []
        lines += [
            f"no {name} data: {', '.join(as_spans(days))}"
            for name, days in self.missing_instruments.items()
        ]
        lines += [f"on {each['date']}, {each['message']}" for each in self.instrument_faults]
        return lines + [
            f"failed gate on {gate['date']}: {gate['message']}" for gate in self.failed_gates
        ]


def status_of(site: Site, days: int | None = None) -> Status:
    """Of the days up to the last published one, and of every settled day after it."""
    assert site.name and site.store
    status = Status(site.name)
    try:
        _look(status, site, Store(site.store), days or site.schedule.look_back_days)
    except StorageError as error:
        status.error = str(error)
    return status


def _is_excluded(site: Site, day: dt.date) -> bool:
    """A band or a name may leave another radar, so only the kind says that no product is due."""
    periods = cut_to_day([period for period in site.exclude if period.instrument == "radar"], day)
    return seconds_in((period.start, period.end) for period in periods) == DAY.total_seconds()


def _look(status: Status, site: Site, store: Store, days: int) -> None:
    keys = store.latest_keys(status.site) if store.exists() else {}
    if not keys:
        status.error = f"nothing is published in {store.location.url()}"
        return
    first, status.last_published = min(keys), max(keys)
    since = status.since = max(first, max(keys) - (days - 1) * DAY)
    due = (first + n * DAY for n in range((site.schedule.last_settled - first).days + 1))
    unpublished = [day for day in due if day not in keys and not _is_excluded(site, day)]
    status.gaps = [day for day in unpublished if day >= since]
    status.earlier_gaps = as_spans(day for day in unpublished if day < since)
    recent = {day: store.open(key) for day, key in keys.items() if day >= since}
    lacking = {a.instrument: a.dates for a in lost_instruments(store, status.site, set(recent))}
    for day, version in recent.items():
        status.failed_gates += [{"date": day} | gate for gate in version.failed_gates]
        status.instrument_faults += [{"date": day} | each for each in version.instrument_faults]
        for name in set(site.gates.instruments) - version.instruments:
            lacking[name] = sorted({*lacking.get(name, ()), day})
    status.missing_instruments = dict(sorted(lacking.items()))
