"""Which files and settings make up each day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable

from retrieval.instruments.standard import Description
from retrieval.prepare.choose import choose, resolve_site
from retrieval.site import Site
from tasks.store.inputs import InputFile
from tasks.store.lineage import Input, Recipe


class DayPlan:
    """One day's work.

    Neither a dataclass nor a model, so that Prefect passes it on as it is instead of
    storing a list of files, which may be thousands long, with every run.
    """

    __slots__ = ("broken", "candidates", "date", "site", "skipped", "source", "store")

    def __init__(
        self, site: Site, date: dt.date, source: str, store: str, files: Iterable[InputFile]
    ) -> None:
        todays = {file.url: file for file in files if file.bears_on(date)}
        described = {url: file.description for url, file in todays.items() if file.description}
        _, refused = choose(described, site)
        self.site = resolve_site(site, described.values())
        self.date, self.source, self.store = date, source, store
        self.candidates = [todays[url] for url in described if url not in refused]
        self.broken = [file for file in todays.values() if file.fault]
        self.skipped: list[Input] = [
            file.as_input(refused.get(url))
            for url, file in todays.items()
            if url in refused or file.fault
        ]

    @property
    def site_name(self) -> str:
        return self.site.name or "unnamed"

    @property
    def radars(self) -> list[Description]:
        found = (file.description for file in self.candidates)
        return [about for about in found if about and about.kind == "radar"]

    def with_files(self, files: list[InputFile]) -> "DayPlan":
        """The plan again, for its candidates as they turned out to be."""
        plan = DayPlan(self.site, self.date, self.source, self.store, files)
        plan.skipped += self.skipped
        return plan

    def recipe(self) -> Recipe:
        frequencies = [radar.frequency or 0 for radar in self.radars]
        kinds = {file.description.kind for file in self.candidates if file.description}
        return Recipe(
            inputs=[file.as_input() for file in self.candidates],
            settings=self.site.settings_for(self.date, frequencies, "aircraft" in kinds),
        )


def plans_for(
    site: Site, days: Iterable[dt.date], source: str, store: str, files: Iterable[InputFile]
) -> list[DayPlan]:
    """Files are sorted into days first, so that a long campaign costs no more for each day."""
    by_day: dict[str, list[InputFile]] = defaultdict(list)
    for file in files:
        dates = map(str, file.description.days) if file.description else file.named_dates or [""]
        for date in dates:
            by_day[date].append(file)
    return [DayPlan(site, day, source, store, by_day[str(day)] + by_day[""]) for day in days]
