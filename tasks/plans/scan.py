"""The scan product's days and versions."""

import datetime as dt
from collections.abc import Mapping

import xarray as xr

from retrieval.errors import InputError
from retrieval.observations.choose import FAR_ENOUGH_APART
from retrieval.observations.read import listed_causes
from tasks.plans.inputs import InputFile
from tasks.plans.plan import DayPlan
from tasks.store.footprint import place_of
from tasks.store.item import Asset, Draft
from tasks.store.lineage import SCAN, Lineage, Recipe
from tasks.store.netcdf import item_properties, product_asset


class ScanPlan(DayPlan):
    __slots__ = ()
    product = SCAN
    lacks = "it is a scan, and no radar of another band scans with it"

    @property
    def has_data(self) -> bool:
        bands = [found.frequency or 0 for found in self.radars]
        return bool(bands) and max(bands) >= FAR_ENOUGH_APART * min(bands)

    def no_data(self, causes: dict[str, str]) -> InputError:
        scans = (
            file for file in self.candidates if file.product == SCAN and file.url not in causes
        )
        alone = {file.url: self.lacks for file in scans}
        return InputError(f"no pair of scans on {self.date}{listed_causes(causes | alone)}")

    def recipe(self) -> Recipe:
        return Recipe(
            product=SCAN,
            inputs=[file.as_input() for file in self.candidates],
            settings=self.site.scan_settings(self.date, self.frequencies)
            | self.exclusions.settings,
        )

    def _takes(self, file: InputFile, date: dt.date) -> bool:
        kind = file.description and file.description.kind
        return file.bears_on(date) and (
            file.product == SCAN or kind in ("atmosphere", "weather", "radiometer")
        )

    def _draft(self, product: xr.Dataset, pictures: Mapping[str, bytes], lineage: Lineage) -> Draft:
        assets = {
            "product": product_asset(product, lineage),
            "quicklook": Asset(
                "quicklook.png",
                pictures["quicklook"],
                "image/png",
                "overview",
                "Range-height picture",
            ),
        }
        properties = item_properties(product) | {
            "cloudwater:sweeps": int(product["sweep"].max()) + 1
        }
        return Draft(assets, properties, place_of(product))
