"""The flow that shows a published day as a radar in orbit would see it."""

import datetime as dt

from prefect import flow

from retrieval.errors import InputError
from retrieval.spaceborne.pipeline import STAGES
from retrieval.spaceborne.simulate import Orbiter
from retrieval.stages import run_stages
from tasks.events import announce_failure
from tasks.spaceborne import fetch_product, publish_view, unchanged_view
from tasks.stage import run_as_task
from tasks.store.catalogue import update_catalogue
from tasks.store.versions import Store, Version


@flow(
    name="spaceborne",
    flow_run_name="{site} {day} from {name}",
    on_failure=[announce_failure],
    persist_result=False,
)
def spaceborne(
    store: str, site: str, day: dt.date, name: str, radar: Orbiter
) -> tuple[Version, bool]:
    """The latest spaceborne version of a day's latest product, and whether this run made it."""
    opened = Store(store)
    ground = opened.latest(site, day)
    if ground is None:
        raise InputError(f"{store}: {site} has no product for {day}")
    if version := unchanged_view(opened, ground, name, radar):
        update_catalogue(opened, site)
        return version, False
    product = fetch_product(opened, ground)
    view = run_stages(STAGES, product, radar, run_as_task)
    published = publish_view(opened, ground, name, radar, product, view)
    update_catalogue(opened, site)
    return published
