"""Which files and settings make up one product's day."""

import datetime as dt
import json
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

import xarray as xr

from retrieval.decoding.standard import Description
from retrieval.errors import InputError
from retrieval.observations.choose import refusals, resolve_site
from retrieval.observations.exclude import Exclusions
from retrieval.observations.identity import identified
from retrieval.observations.records import HAS_ERROR, Sources
from retrieval.settings.site import Site
from tasks.plans.inputs import InputFile
from tasks.store.item import Draft
from tasks.store.lineage import FAULTED, UNNAMED, FlowRun, Input, Lineage, Recipe
from tasks.store.versions import Store, Version


class DayPlan(ABC):
    """One day's work on one product.

    Neither a dataclass nor a model, so that Prefect passes it on as it is instead of
    storing a list of files, which may be thousands long, with every run.
    """

    __slots__ = ("broken", "candidates", "date", "site", "skipped", "store")
    product: ClassVar[str]
    lacks: ClassVar[str] = ""  # said of its sound files, when they are not enough

    def __init__(self, site: Site, date: dt.date, store: str, files: Iterable[InputFile]) -> None:
        files = list(files)
        own = {file.url: file for file in files if self._takes(file, date)}
        described = {url: file.description for url, file in own.items() if file.description}
        refused = _in_broken_series(own.values())
        refused |= self._refused({u: f for u, f in described.items() if u not in refused}, site)
        todays = (file.description for file in files if file.description and file.bears_on(date))
        self.site = resolve_site(site, todays)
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
        described = {file.url: file.description for file in self.candidates if file.description}
        return list(identified(described).values())

    @property
    def exclusions(self) -> Exclusions:
        return Exclusions(self.site, self.date, self.descriptions if self.site.exclude else [])

    @property
    def radars(self) -> list[Description]:
        """The files of which the site file leaves anything."""
        exclusions, radars = self.exclusions, (f for f in self.descriptions if f.is_radar)
        return [
            found for found in radars if not exclusions.cause(found) or exclusions.left_of(found)
        ]

    @property
    def excluded(self) -> str | None:
        """Why there is no product, if the day has the radars for one and they are excluded."""
        if self.has_data or not self.site.exclude:
            return None
        whole = type(self)(
            self.site.model_copy(update={"exclude": ()}), self.date, self.store, self.candidates
        )
        kept = self.radars
        lost = (found for found in whole.radars if found not in kept)
        return f"no radar data: {self.exclusions.cause(*lost)}" if whole.has_data else None

    @property
    def frequencies(self) -> list[float]:
        return [found.frequency or 0 for found in self.descriptions if found.is_radar]

    @property
    def causes(self) -> dict[str, str]:
        """Why each skipped file is not used, by URL."""
        return {file.url: file.cause or "" for file in self.skipped}

    @property
    def withheld(self) -> InputError | None:
        """A day must not be made without a file that exists."""
        causes = [f"{file.url}: {file.fault}" for file in self.broken if file.is_withheld]
        return InputError("; ".join(causes)) if causes else None

    def unchanged_version(self) -> Version | None:
        """The latest version, if it was made from the same inputs, settings and science."""
        store = Store(self.store)
        if not all(file.sha256 for file in self.candidates) or not store.exists():
            return None
        latest = store.latest(self.site_name, self.date, self.product)
        return latest if latest and not self.recipe().changes_since(latest.lineage) else None

    def with_files(self, files: list[InputFile]) -> Self:
        """The plan again, for its candidates as they turned out to be."""
        plan = type(self)(self.site, self.date, self.store, files)
        plan.skipped += self.skipped
        plan.broken += self.broken
        return plan

    def sources(self, copies: dict[str, str], recipe: Recipe) -> Sources:
        """What the stages start from, given each candidate's local copy."""
        described = {file.url: file.description for file in self.candidates if file.description}
        sources = Sources(described, self.date, self.causes, copies)
        sources.kinds |= {file.url: file.kind for file in self.skipped}
        return sources

    def publish(
        self,
        recipe: Recipe,
        product: xr.Dataset,
        pictures: Mapping[str, bytes],
        sources: Sources,
        flow_run: FlowRun | None,
    ) -> tuple[Version, bool]:
        """The latest version, and whether this call made it."""
        unused, notes = sources.skipped, sources.notes
        used = [file for file in recipe.inputs if file.url not in unused]
        left = [file.as_input(unused[file.url]) for file in self.candidates if file.url in unused]
        succeed = partial(
            recipe.next_lineage,
            inputs=[file.model_copy(update={"cause": notes.get(file.url)}) for file in used],
            skipped_inputs=self.skipped + left,
            site=self.site_name,
            date=self.date,
            calibration=self._calibration(product, recipe),
            flow_run=flow_run,
            cautions=json.loads(product.attrs.get("cautions", "[]")) + self._cautions(used),
        )
        draft = partial(self._draft, product, pictures)
        return Store(self.store).publish(self.site_name, self.date, succeed, draft, self.product)

    def _cautions(self, used: list[Input]) -> list[str]:
        """What only the archives know. One for each datastream, which may have many files."""
        replaced = {f.origin.series: f for f in self.broken if f.is_replaced and f.origin}
        said = [f"{file.as_input().name}: {file.fault}" for file in replaced.values()]
        return said + [f"{file.name}: {HAS_ERROR}" for file in used if file.error_level == FAULTED]

    def _calibration(self, product: xr.Dataset, recipe: Recipe) -> dict[str, Any]:
        return {}

    @abstractmethod
    def _draft(
        self, product: xr.Dataset, pictures: Mapping[str, bytes], lineage: Lineage
    ) -> Draft: ...

    @property
    @abstractmethod
    def has_data(self) -> bool: ...

    @abstractmethod
    def no_data(self, causes: dict[str, str]) -> InputError: ...

    @abstractmethod
    def recipe(self) -> Recipe: ...

    def _refused(self, described: dict[str, Description], site: Site) -> dict[str, str]:
        return refusals(described, site)

    def _takes(self, file: InputFile, date: dt.date) -> bool:
        return file.product == self.product and file.bears_on(date)


def _in_broken_series(files: Collection[InputFile]) -> dict[str, str]:
    """Another datastream stands in for the whole day, since two are never merged."""
    broken = {file.origin.series for file in files if file.is_replaced and file.origin}
    return {
        file.url: f"another file of {file.origin.series} is not served"
        for file in files
        if file.description and file.origin and file.origin.series in broken
    }
