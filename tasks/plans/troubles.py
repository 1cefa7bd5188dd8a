"""What is wrong with a run of days, beyond what each day's own version says."""

import datetime as dt
from collections import defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from retrieval.report.spans import as_spans
from retrieval.settings.site import Site
from tasks.plans.outcome import Outcome
from tasks.storage.location import DamagedError
from tasks.store.lineage import GROUND
from tasks.store.versions import Store

DAYS_BEFORE = 7  # published days, whose instruments the next is expected to have


@dataclass(frozen=True)
class Absence:
    """Days on which a site had no data from one instrument."""

    site: str
    instrument: str
    dates: list[dt.date]
    fails: bool = False  # the days, since the site file requires it

    def __str__(self) -> str:
        expected = "" if self.instrument == "radar" else ", though the days before had"
        return f"no {self.instrument} data on {', '.join(as_spans(self.dates))}{expected}"


def absences(site: Site, store: Store, outcomes: Iterable[Outcome]) -> list[Absence]:
    """Found once all the days are done, since a campaign makes them in no order."""
    by_site = defaultdict(list)
    for outcome in outcomes:
        if outcome.product == GROUND:
            by_site[outcome.site].append(outcome)
    found = []
    for name, days in by_site.items():
        if dead := sorted(day.date for day in days if day.lacks_radar):
            found.append(Absence(name, "radar", dead, "radar" in site.gates.instruments))
        found += lost_instruments(store, name, {day.date for day in days if day.version})
    return found


def lost_instruments(store: Store, site: str, dates: set[dt.date]) -> list[Absence]:
    """What the published days before each of these had, and it lacks."""
    if not dates:
        return []
    keys = store.latest_keys(site)
    earlier = [date for date in keys if date < min(dates)][-DAYS_BEFORE:]
    before: deque[set[str]] = deque(maxlen=DAYS_BEFORE)
    lacking = defaultdict(list)
    for date in earlier + [date for date in keys if min(dates) <= date <= max(dates)]:
        with suppress(DamagedError):  # its own day fails for it
            has = store.open(keys[date]).instruments
            for name in set().union(*before) - has if date in dates else ():
                lacking[name].append(date)
            before.append(has)
    return [Absence(site, name, days) for name, days in sorted(lacking.items())]
