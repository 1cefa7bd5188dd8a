"""Which files and settings make up one product's day."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, Self

from retrieval.errors import InputError
from retrieval.instruments.standard import Description
from retrieval.prepare.choose import choose, resolve_site
from retrieval.prepare.read import no_radar
from retrieval.site import Site
from tasks.store.inputs import InputFile
from tasks.store.lineage import GROUND, UNNAMED, Input, Recipe


class DayPlan(ABC):
    """One day's work on one product.

    Neither a dataclass nor a model, so that Prefect passes it on as it is instead of
    storing a list of files, which may be thousands long, with every run.
    """

    __slots__ = ("broken", "candidates", "date", "site", "skipped", "store")
    product: ClassVar[str]

    def __init__(self, site: Site, date: dt.date, store: str, files: Iterable[InputFile]) -> None:
        todays = [file for file in files if self._bears_on(file, date)]
        own = {file.url: file for file in todays if file.product == self.product}
        described = {url: file.description for url, file in own.items() if file.description}
        refused = self._refused(described, site)
        self.site = resolve_site(site, (file.description for file in todays if file.description))
        self.date, self.store = date, store
        self.candidates = [own[url] for url in described if url not in refused]
        self.broken = [file for file in own.values() if file.fault]
        self.skipped: list[Input] = [
            file.as_input(refused.get(url))
            for url, file in own.items()
            if url in refused or file.fault
        ]

    @property
    def site_name(self) -> str:
        return self.site.name or UNNAMED

    @property
    def descriptions(self) -> list[Description]:
        return [file.description for file in self.candidates if file.description]

    @property
    def causes(self) -> dict[str, str]:
        """Why each skipped file is not used, by URL."""
        return {file.url: file.cause or "" for file in self.skipped}

    def with_files(self, files: list[InputFile]) -> Self:
        """The plan again, for its candidates as they turned out to be."""
        plan = type(self)(self.site, self.date, self.store, files)
        plan.skipped += self.skipped
        return plan

    def files_by_use(self, unused: dict[str, str], notes: dict[str, str]) -> dict[str, list[Input]]:
        """For the lineage. The two say, by URL, which candidates were not used, or only in part."""
        used = [f.as_input(notes.get(f.url)) for f in self.candidates if f.url not in unused]
        left = [f.as_input(unused[f.url]) for f in self.candidates if f.url in unused]
        return {"inputs": used, "skipped_inputs": self.skipped + left}

    @property
    @abstractmethod
    def has_data(self) -> bool: ...

    @abstractmethod
    def no_data(self, causes: dict[str, str]) -> InputError: ...

    @abstractmethod
    def recipe(self) -> Recipe: ...

    @abstractmethod
    def _refused(self, described: dict[str, Description], site: Site) -> dict[str, str]: ...

    def _bears_on(self, file: InputFile, date: dt.date) -> bool:
        return file.bears_on(date)


class GroundPlan(DayPlan):
    __slots__ = ()
    product = GROUND

    @property
    def has_data(self) -> bool:
        return any(found.kind == "radar" for found in self.descriptions)

    def no_data(self, causes: dict[str, str]) -> InputError:
        return no_radar(causes, f"on {self.date}")

    def recipe(self) -> Recipe:
        frequencies = [found.frequency or 0 for found in self.descriptions if found.kind == "radar"]
        has_flight = any(found.kind == "aircraft" for found in self.descriptions)
        return Recipe(
            inputs=[file.as_input() for file in self.candidates],
            settings=self.site.settings_for(self.date, frequencies, has_flight),
        )

    def _refused(self, described: dict[str, Description], site: Site) -> dict[str, str]:
        return choose(described, site)[1]
