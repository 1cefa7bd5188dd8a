"""The spaceborne view's tasks."""

import xarray as xr
from prefect.artifacts import create_markdown_artifact

from retrieval.observations.choose import slug
from retrieval.report.figures import DRAWING
from retrieval.report.spaceborne_plot import spaceborne_plot
from retrieval.spaceborne.simulate import Orbiter
from tasks.artifact import image, records, text
from tasks.plans import spaceborne as spaceborne_product
from tasks.stage import stage, this_run
from tasks.store.netcdf import load_product
from tasks.store.versions import Store, Version

fetch_product = stage("fetch")(load_product)


@stage("compare with store")
def unchanged_view(store: Store, ground: Version, name: str, radar: Orbiter) -> Version | None:
    latest = store.latest(
        ground.lineage.site, ground.lineage.date, spaceborne_product.product_name(name)
    )
    recipe = spaceborne_product.recipe_for(ground, name, radar)
    return latest if latest and not recipe.changes_since(latest.lineage) else None


@stage("publish")
def publish_view(
    store: Store, ground: Version, name: str, radar: Orbiter, product: xr.Dataset, view: xr.Dataset
) -> tuple[Version, bool]:
    with DRAWING:
        picture = spaceborne_plot(product, view)
    version, is_new = spaceborne_product.publish_view(
        store, ground, name, radar, view, picture, this_run()
    )
    rows = version.item["properties"]["cloudwater:tables"]
    sections = (
        f"# {text(view.attrs['title'])}",
        image("Quicklook", picture),
        records(rows),
    )
    create_markdown_artifact(
        "\n\n".join(sections), key=slug(f"{ground.lineage.date}-{name}-{ground.lineage.site}")
    )
    return version, is_new
