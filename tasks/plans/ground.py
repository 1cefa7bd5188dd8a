"""The ground product's days and versions."""

import datetime as dt
import json
from typing import Any

import numpy as np
import xarray as xr

from retrieval.decoding.standard import Description
from retrieval.errors import InputError
from retrieval.ground.validate.gates import over_limit
from retrieval.observations.choose import choose
from retrieval.observations.read import no_radar
from retrieval.settings.site import Site
from tasks.plans.plan import DayPlan
from tasks.store.item import Asset, Draft
from tasks.store.lineage import GROUND, Lineage, Recipe
from tasks.store.netcdf import item_properties, position_of, product_asset
from tasks.store.versions import Store

OFFSETS = {
    "radar_offset_db": "calibration_offset",
    "radiometer_offset_g_m2": "lwp_mwr_offset",
    "relative_calibration_db": "relative_calibration",
    "relative_calibration_error_db": "relative_calibration_error",
    "clock_offset_s": "radar_clock_offset",
    "range_offset_m": "radar_range_offset",
}


class GroundPlan(DayPlan):
    __slots__ = ()
    product = GROUND

    @property
    def has_data(self) -> bool:
        return bool(self.frequencies)

    def no_data(self, causes: dict[str, str]) -> InputError:
        return no_radar(causes, f"on {self.date}")

    def recipe(self) -> Recipe:
        has_flight = any(found.kind == "aircraft" for found in self.descriptions)
        return Recipe(
            inputs=[file.as_input() for file in self.candidates],
            settings=self.site.settings_for(self.date, self.frequencies, has_flight),
        )

    def _refused(self, described: dict[str, Description], site: Site) -> dict[str, str]:
        return choose(described, site)[1]

    def _calibration(self, product: xr.Dataset, recipe: Recipe) -> dict[str, Any]:
        found = {key: summary(product[name]) for key, name in OFFSETS.items() if name in product}
        found["dual_frequency_unavailable"] = product.attrs.get("dual_frequency_unavailable")
        return {"periods": recipe.settings["calibration"], **found}

    def _draft(self, product: xr.Dataset, pictures: dict[str, bytes], lineage: Lineage) -> Draft:
        return _draft(_with_overnight_gate(product, self, Store(self.store)), pictures, lineage)


def _with_overnight_gate(product: xr.Dataset, plan: DayPlan, store: Store) -> xr.Dataset:
    """A jump between days shows only against the day before, which the store knows."""
    limit, today = plan.site.gates.calibration_jump_db, product.get("relative_calibration")
    if limit is None or today is None or not store.exists():
        return product
    before = store.latest(plan.site_name, plan.date - dt.timedelta(days=1))
    yesterday = before and before.lineage.calibration.get("relative_calibration_db")
    if not yesterday:
        return product
    jump = abs((summary(today) or yesterday)["mean"] - yesterday["mean"])
    failure = over_limit(
        "calibration_jump", "the radars' calibration since the day before", jump, limit, "dB"
    )
    failures = json.loads(product.attrs["failed_gates"]) + failure
    return product.assign_attrs(failed_gates=json.dumps(failures))


def summary(series: xr.DataArray) -> dict[str, float] | None:
    values = series.values[np.isfinite(series.values)].astype(float)
    if values.size == 0:
        return None
    figures = {"mean": values.mean(), "min": values.min(), "max": values.max()}
    return {name: round(float(value), 3) for name, value in figures.items()}


def _draft(product: xr.Dataset, pictures: dict[str, bytes], lineage: Lineage) -> Draft:
    about = product.attrs
    scores = json.loads(about["validation"])
    figures = json.dumps(scores, indent=1).encode()
    assets = {
        "product": product_asset(product, lineage),
        "quicklook": Asset(
            "quicklook.png", pictures["quicklook"], "image/png", "overview", "Quicklook"
        ),
        "validation": Asset("validation.json", figures, "application/json", "metadata", "Scores"),
        "validation_plot": Asset(
            "validation.png", pictures["validation"], "image/png", "graphic", "Validation plot"
        ),
    }
    properties = item_properties(product) | {
        "cloudwater:validation": scores,
        "cloudwater:failed_gates": json.loads(about["failed_gates"]),
    }
    if "aircraft_validation" in about:
        properties["cloudwater:aircraft_validation"] = json.loads(about["aircraft_validation"])
    if "aircraft" in pictures:
        assets["aircraft_plot"] = Asset(
            "aircraft.png", pictures["aircraft"], "image/png", "graphic", "Aircraft comparison"
        )
    return Draft(assets, properties, position_of(product))
