"""The flows that make one day's products."""

import datetime as dt
import gc
import tempfile
from collections.abc import Iterator
from pathlib import Path

from prefect import flow, get_run_logger, tags, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from retrieval.stages import run_stages
from tasks.events import announce_failure
from tasks.fetch import fetch, unchanged_version
from tasks.plans.outcome import Outcome
from tasks.plans.plan import DayPlan
from tasks.plans.products import stages_of
from tasks.publish import publish
from tasks.stage import run_as_task, stages_inline
from tasks.store.catalogue import update_catalogue
from tasks.store.lineage import GROUND, SATELLITE, SCAN
from tasks.store.versions import Store


@flow(
    name="process-day",
    flow_run_name="{site} {day}",
    validate_parameters=False,
    on_failure=[announce_failure],
    persist_result=False,
)
def process_day(site: str, day: dt.date, plan: DayPlan) -> Outcome:
    """Publish one product of a site's UTC day, unless nothing that bears on it has changed."""
    outcome = _make_day(plan)
    update_catalogue(Store(plan.store), plan.site_name)
    return outcome


# The same flow, under names that tell the products apart in the UI.
FLOWS = {
    GROUND: process_day,
    SCAN: process_day.with_options(flow_run_name="{site} {day} scan"),
    SATELLITE: process_day.with_options(name="satellite"),
}


def process_days(plans: list[DayPlan]) -> Iterator[Outcome]:
    """One flow run after another. A bad day does not stop the rest."""
    for plan in plans:
        if plan is not plans[0]:
            gc.collect()  # of the last day's figures
        try:
            with tags(*flow_run.tags):  # so that automations watch it as they do its parent
                outcome = FLOWS[plan.product](plan.site_name, plan.date, plan)
        except Exception as error:
            outcome = Outcome.failed(plan, error)
        yield outcome


@task(name="process day", task_run_name="{site} {day}", cache_policy=NO_CACHE, persist_result=False)
def process_day_as_task(site: str, day: dt.date, plan: DayPlan) -> Outcome:
    """The same as one task of a campaign.

    Many subflows at once would lock a small server's database, and recording every stage
    would cost the server a second a day, which would bound a cluster of any size.
    """
    try:
        with stages_inline():
            return _make_day(plan)
    finally:
        gc.collect()  # figures refer to themselves, and would pile up between full collections


def _make_day(plan: DayPlan) -> Outcome:
    if not plan.withheld and (version := plan.unchanged_version()):  # known without a download
        return Outcome.of(plan, version, is_new=False)
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        plan, copies = fetch(plan, Path(scratch))
        if version := unchanged_version(plan):
            return Outcome.of(plan, version, is_new=False)
        recipe = plan.recipe()  # once, since a product that it names may be replaced meanwhile
        sources = plan.sources(copies, recipe)
        product = run_stages(stages_of(plan.product), sources, plan.site, run_as_task)
    for remark in sources.remarks():
        get_run_logger().warning("%s", remark)
    outcome = Outcome.of(plan, *publish(plan, recipe, product, sources))
    for caution in outcome.cautions:
        get_run_logger().warning("%s: %s", plan.date, caution)
    return outcome
