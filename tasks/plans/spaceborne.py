"""The spaceborne view as a version of its own, whose one input is a ground version."""

import json

import xarray as xr

from retrieval.report.csv_text import as_csv
from retrieval.spaceborne.pipeline import STAGES
from retrieval.spaceborne.simulate import Orbiter
from retrieval.stages import run_stages
from tasks.store.footprint import place_of
from tasks.store.item import Asset, Draft
from tasks.store.lineage import FlowRun, Lineage, Recipe
from tasks.store.netcdf import item_properties, load_input, product_asset
from tasks.store.versions import Store, Version


def product_name(radar_name: str) -> str:
    return f"spaceborne-{radar_name}"


def recipe_for(ground: Version, name: str, radar: Orbiter) -> Recipe:
    settings = Orbiter(**radar.model_dump()).model_dump()
    return Recipe(product=product_name(name), inputs=[ground.as_input()], settings=settings)


def remake(store: Store, lineage: Lineage) -> xr.Dataset:
    (source,) = lineage.inputs
    return run_stages(STAGES, load_input(store, source), Orbiter(**lineage.settings))


def publish_view(
    store: Store,
    ground: Version,
    name: str,
    radar: Orbiter,
    view: xr.Dataset,
    picture: bytes,
    flow_run: FlowRun | None,
) -> tuple[Version, bool]:
    site, date, product = ground.lineage.site, ground.lineage.date, product_name(name)
    recipe, tables = recipe_for(ground, name, radar), json.loads(view.attrs["tables"])

    def draft(lineage: Lineage) -> Draft:
        assets = {
            "product": product_asset(view, lineage),
            "quicklook": Asset("quicklook.png", picture, "image/png", "overview", "Quicklook"),
            "tables": Asset("tables.csv", as_csv(tables), "text/csv", "metadata", "Tables 5 and 6"),
        }
        properties = item_properties(view) | {
            "cloudwater:simulated": True,
            "cloudwater:cloudy_minutes": view.attrs["cloudy_minutes"],
            "cloudwater:detected_minutes": view.attrs["detected_minutes"],
            "cloudwater:tables": tables,
        }
        return Draft(assets, properties, place_of(view))

    def succeed(latest: Lineage | None) -> Lineage | None:
        return recipe.next_lineage(latest, site=site, date=date, flow_run=flow_run)

    return store.publish(site, date, succeed, draft, product)
