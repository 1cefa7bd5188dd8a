"""A run of days at one site, and which of them are stale."""

import datetime as dt

from retrieval.errors import InputError
from retrieval.prepare.read import no_radar
from retrieval.site import Site
from tasks.store.index import InputIndex
from tasks.store.inputs import InputFile, list_inputs, open_source
from tasks.store.location import DamagedError
from tasks.store.outcome import Outcome
from tasks.store.plan import DayPlan, plans_for
from tasks.store.versions import Store

LONGEST = 40 * 366  # days; more is a slip of the year


class Campaign:
    def __init__(self, site: Site, start: dt.date, end: dt.date) -> None:
        assert site.name and site.input and site.store
        if not 0 <= (end - start).days < LONGEST:
            raise InputError(f"{start} to {end} is not a campaign: check the order and the years")
        self.site, self.name, self._input = site, site.name, site.input
        self.days = [start + dt.timedelta(days=n) for n in range((end - start).days + 1)]
        self.source, self.store = open_source(site.input), Store(site.store)
        self.index = InputIndex(self.store.location, [])

    def list_new_files(self) -> list[InputFile]:
        self.store.exists()  # refuses a format that this release does not know
        listed = list_inputs(self._input, self.store.location, self.days)
        self.index = InputIndex(self.store.location, listed)
        return self.index.new

    def remember(self, surveyed: list[InputFile], in_store: bool) -> None:
        self.index.add(surveyed)
        if not in_store:
            return
        if not self.store.exists():
            self.store.prepare()
        self.index.save()

    def assess(self) -> list[tuple[Outcome, DayPlan]]:
        places = self.source.url(), self.store.location.url()
        plans = plans_for(self.site, self.days, *places, self.index.files)
        return [(self._state_of(plan), plan) for plan in plans]

    def _state_of(self, plan: DayPlan) -> Outcome:
        if not plan.radars:
            # A damaged file that is named for the day may be its radar. Else it has no data yet.
            damaged = [f for f in plan.broken if not (f.fault or "").startswith("unknown format")]
            why = no_radar({file.url: file.fault or "" for file in damaged}, f"on {plan.date}")
            if any(file.named_dates for file in damaged):
                return Outcome.failed(plan, why)
            return Outcome(self.name, plan.date, "empty", str(why) if damaged else "no radar data")
        try:
            latest = self.store.latest(self.name, plan.date)
        except DamagedError as error:
            return Outcome.failed(plan, error)
        reasons = plan.recipe().changes_since(latest.lineage if latest else None)
        number = latest.lineage.version if latest else None
        return Outcome(
            self.name, plan.date, "stale" if reasons else "unchanged", "; ".join(reasons), number
        )
