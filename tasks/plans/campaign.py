"""A run of days at one site, and which of them are stale."""

import datetime as dt

from retrieval.errors import InputError
from retrieval.settings.site import Site
from tasks.plans.ground import GroundPlan
from tasks.plans.index import InputIndex
from tasks.plans.inputs import InputFile, list_inputs
from tasks.plans.outcome import Outcome
from tasks.plans.plan import DayPlan
from tasks.plans.products import plans_for
from tasks.storage.location import DamagedError
from tasks.store.lineage import GROUND, SATELLITE
from tasks.store.versions import Store

LONGEST = 40 * 366  # days; more is a slip of the year


class Campaign:
    def __init__(self, site: Site, start: dt.date, end: dt.date) -> None:
        assert site.name and site.input and site.store
        if not 0 <= (end - start).days < LONGEST:
            raise InputError(f"{start} to {end} is not a campaign: check the order and the years")
        self.site, self.name, self._input = site, site.name, site.input
        self.days = [start + dt.timedelta(days=n) for n in range((end - start).days + 1)]
        self.store = Store(site.store)
        self._stale_ground: set[dt.date] = set()
        self.index = InputIndex(self.store.location, [])

    def list_new_files(self) -> list[InputFile]:
        self.store.exists()  # refuses a format that this release does not know
        listed = list_inputs(self._input, self.store.location, self.days, self.site.archive)
        self.index = InputIndex(self.store.location, listed)
        return self.index.new

    def remember(self, surveyed: list[InputFile], in_store: bool) -> None:
        self.index.add(surveyed)
        if not in_store:
            return
        if not self.store.exists():
            self.store.prepare()
        self.index.save()

    def assess(
        self, kind: type[DayPlan], days: list[dt.date] | None = None
    ) -> list[tuple[Outcome, DayPlan]]:
        plans = plans_for(
            kind, self.site, days or self.days, self.store.location.url(), self.index.files
        )
        assessed = [(self._state_of(plan), plan) for plan in plans]
        if kind is GroundPlan:
            self._stale_ground = {day.date for day, _ in assessed if day.state == "stale"}
        return assessed

    def _state_of(self, plan: DayPlan) -> Outcome:
        if error := plan.withheld:
            return Outcome.failed(plan, error)
        if plan.excluded:
            return Outcome.without_radar(plan)
        if not plan.has_data:
            # A damaged file that is named for the day may be its radar. Else it has no data yet.
            damaged = [file for file in plan.broken if file.is_damaged]
            why = plan.no_data({file.url: file.fault or "" for file in damaged})
            if any(file.named_dates for file in damaged):
                return Outcome.failed(plan, why)
            if plan.product != GROUND:
                return Outcome.plain(plan, "empty", str(why))
            return Outcome.without_radar(plan, str(why)) if damaged else Outcome.without_radar(plan)
        try:
            latest = self.store.latest(self.name, plan.date, plan.product)
            reasons = plan.recipe().changes_since(latest.lineage if latest else None)
        except (DamagedError, InputError) as fault:
            return Outcome.failed(plan, fault)
        if not reasons and plan.product == SATELLITE and plan.date in self._stale_ground:
            reasons = ["the ground product that it is compared with is stale"]
        number = latest.lineage.version if latest else None
        return Outcome.plain(plan, "stale" if reasons else "unchanged", "; ".join(reasons), number)
