"""The satellite product's days and versions."""

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from retrieval.decoding.standard import UNDATED, Description
from retrieval.errors import InputError, SiteError
from retrieval.observations.choose import far_overpasses
from retrieval.observations.records import Sources
from retrieval.report.csv_text import as_csv
from retrieval.satellite.flags import PixelStatus
from retrieval.satellite.read import GEOLOCATION, no_pixels
from retrieval.satellite.retrieve.choose_tables import table_files
from retrieval.satellite.validate import is_needed, score_rows
from retrieval.settings.site import Site
from tasks.plans.inputs import InputFile
from tasks.plans.plan import DayPlan
from tasks.storage.cache import sha256_of
from tasks.store.footprint import place_of
from tasks.store.item import Asset, Draft
from tasks.store.lineage import SATELLITE, Input, Lineage, Recipe
from tasks.store.netcdf import item_properties, load_input, product_asset
from tasks.store.versions import Store, day_and_number

SHIPPED = "cloudwater:"  # starts the URL of tables that come with the software


class SatellitePlan(DayPlan):
    __slots__ = ()
    product = SATELLITE
    lacks = "it is geolocation, and its granule is not here"

    @property
    def has_data(self) -> bool:
        return any(found.format != GEOLOCATION for found in self.descriptions)

    def no_data(self, causes: dict[str, str]) -> InputError:
        alone = {file.url: self.lacks for file in self.candidates}
        return no_pixels(alone | causes, f"on {self.date}")

    def recipe(self) -> Recipe:
        tables = [self._tables(Path(path)) for path in table_files(self.descriptions, self.site)]
        inputs = [file.as_input() for file in self.candidates] + tables + self._grounds()
        return Recipe(product=SATELLITE, inputs=inputs, settings=self.site.satellite_settings())

    def sources(self, copies: dict[str, str], recipe: Recipe) -> Sources:
        sources, grounds = (
            super().sources(copies, recipe),
            (f for f in recipe.inputs if f.kind == "product"),
        )
        sources.grounds = [load_input(Store(self.store), file, is_needed) for file in grounds]
        return sources

    def _draft(self, product: xr.Dataset, pictures: Mapping[str, bytes], lineage: Lineage) -> Draft:
        comparisons = json.loads(product.attrs["ground_comparison"])
        assets = {
            "product": product_asset(product, lineage),
            "quicklook": Asset(
                "quicklook.png", pictures["quicklook"], "image/png", "overview", "Maps"
            ),
        }
        if rows := score_rows(comparisons):
            assets["comparison"] = Asset(
                "comparison.csv", as_csv(rows), "text/csv", "metadata", "Against the ground"
            )
        properties = item_properties(product) | {
            "cloudwater:pixels": status_counts(product),
            "cloudwater:ground_comparison": comparisons,
        }
        return Draft(assets, properties, place_of(product))

    def _tables(self, path: Path) -> Input:
        url = str(path) if self.site.satellite.tables else f"{SHIPPED}tables/{path.name}"
        try:
            size, digest = path.stat().st_size, sha256_of(path)
        except OSError as error:
            raise SiteError(f"satellite.tables: {path}: {error.strerror}") from None
        return Input(url=url, size=size, sha256=digest, format="cloudwater", kind="tables")

    def _grounds(self) -> list[Input]:
        """The day's latest ground product: the site's, or with no site named, every site's."""
        store = Store(self.store)
        keys = store.record_keys(self.site.name, self.date) if store.exists() else []
        latest = {day_and_number(key)[0]: key for key in keys}
        return [store.open(key).as_input() for key in latest.values()]

    def _refused(self, described: dict[str, Description], site: Site) -> dict[str, str]:
        return far_overpasses(described, site)

    def _takes(self, file: InputFile, date: dt.date) -> bool:
        """A table without times is of whichever day it is given for."""
        undated = file.description is not None and file.bears_on(UNDATED)
        return file.product == SATELLITE and (undated or file.bears_on(date))


def status_counts(product: xr.Dataset) -> dict[str, int]:
    counts = np.bincount(product["retrieval_status"].values.ravel())
    return {PixelStatus(code).name.lower(): int(n) for code, n in enumerate(counts) if n}
