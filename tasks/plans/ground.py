"""The ground product's days and versions."""

import datetime as dt
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from retrieval.errors import InputError
from retrieval.flags import RainSource
from retrieval.ground.validate.gates import Failure, over_limit
from retrieval.observations.read import no_radar
from retrieval.scoring.offsets import DayOffset, jump
from tasks.plans.plan import DayPlan
from tasks.store.footprint import place_of
from tasks.store.item import Asset, Draft
from tasks.store.lineage import GROUND, Lineage, Recipe
from tasks.store.netcdf import item_properties, product_asset
from tasks.store.versions import Store

LAST_RAIN = dt.timedelta(days=60)  # how far back an offset is looked for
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
        return bool(self.radars)

    def no_data(self, causes: dict[str, str]) -> InputError:
        return no_radar(causes, f"on {self.date}")

    def recipe(self) -> Recipe:
        has_flight = any(found.kind == "aircraft" for found in self.descriptions)
        return Recipe(
            inputs=[file.as_input() for file in self.candidates],
            settings=self.site.settings_for(self.date, self.frequencies, has_flight)
            | self.exclusions.settings,
        )

    def _calibration(self, product: xr.Dataset, recipe: Recipe) -> dict[str, Any]:
        found: dict[str, Any] = {
            key: summary(product[name]) for key, name in OFFSETS.items() if name in product
        }
        found["dual_frequency_unavailable"] = product.attrs.get("dual_frequency_unavailable")
        found["disdrometer"] = _disdrometer(product)
        found["disdrometer_unavailable"] = product.attrs.get("disdrometer_offset_unavailable")
        return {"periods": recipe.settings["calibration"], **found}

    def _draft(self, product: xr.Dataset, pictures: Mapping[str, bytes], lineage: Lineage) -> Draft:
        failures = json.loads(product.attrs["failed_gates"]) + _jumps(self, lineage)
        return _draft(product.assign_attrs(failed_gates=json.dumps(failures)), pictures, lineage)


def _disdrometer(product: xr.Dataset) -> dict[str, float] | None:
    if "disdrometer_offset" not in product:
        return None
    frequency = product["disdrometer_offset_frequency"]
    own = product["radar_frequency"] == frequency
    in_rain = own & (product["rain_attenuation_source"] == RainSource.DISDROMETER)
    return {
        "offset_db": round(float(product["disdrometer_offset"]), 2),
        "error_db": round(float(product["disdrometer_offset_error"]), 2),
        "minutes": int(product["disdrometer_offset_minutes"]),
        "frequency_ghz": round(float(frequency), 3),
        "applied_db": round(
            float(product["calibration_offset"][in_rain if in_rain.any() else own].median()), 2
        ),
    }


def _jumps(plan: DayPlan, lineage: Lineage) -> list[Failure]:
    """A jump between days shows only against the days before, which the store knows."""
    limit, store = plan.site.gates.calibration_jump_db, Store(plan.store)
    pair = lineage.calibration.get("relative_calibration_db")
    today = DayOffset.of(plan.date, lineage.calibration)
    if limit is None or not (pair or today) or not store.exists():
        return []
    yesterday = plan.date - dt.timedelta(days=1)
    since = plan.date - LAST_RAIN if today else yesterday
    before = {
        v.lineage.date: v.lineage.calibration
        for v in store.latest_between(plan.site_name, since, yesterday)
    }
    changes = {}
    if pair and (earlier := before.get(yesterday, {}).get("relative_calibration_db")):
        changes["the radars' calibration since the day before"] = abs(
            pair["mean"] - earlier["mean"]
        )
    if today:
        rainy = filter(None, (DayOffset.of(*day) for day in before.items()))
        changes["the disdrometer offset's change since the last rain"] = jump(today, list(rainy))
    return [
        f
        for what, size in changes.items()
        for f in over_limit("calibration_jump", what, size, limit, "dB")
    ]


def summary(series: xr.DataArray) -> dict[str, float] | None:
    values = series.values[np.isfinite(series.values)].astype(float)
    if values.size == 0:
        return None
    figures = {"mean": values.mean(), "min": values.min(), "max": values.max()}
    return {name: round(float(value), 3) for name, value in figures.items()}


def _draft(product: xr.Dataset, pictures: Mapping[str, bytes], lineage: Lineage) -> Draft:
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
        "cloudwater:instruments": about["instruments_present"].split(),
        "cloudwater:instrument_faults": json.loads(about["instrument_faults"]),
        "cloudwater:failed_gates": json.loads(about["failed_gates"]),
    }
    if "aircraft_validation" in about:
        properties["cloudwater:aircraft_validation"] = json.loads(about["aircraft_validation"])
    if "aircraft" in pictures:
        assets["aircraft_plot"] = Asset(
            "aircraft.png", pictures["aircraft"], "image/png", "graphic", "Aircraft comparison"
        )
    return Draft(assets, properties, place_of(product))
