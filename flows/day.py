"""The flow that makes one day's product."""

import datetime as dt
import gc
import tempfile
from collections.abc import Iterator
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from tasks import science
from tasks.fetch import fetch, unchanged_version
from tasks.publish import publish
from tasks.read import read
from tasks.stage import stages_inline
from tasks.store.outcome import Outcome
from tasks.store.plan import DayPlan


@flow(
    name="process-day",
    flow_run_name="{site} {day}",
    validate_parameters=False,
    persist_result=False,
)
def process_day(site: str, day: dt.date, plan: DayPlan) -> Outcome:
    """Publish one site's UTC day, unless nothing that bears on it has changed."""
    return run_stages(plan)


def process_days(plans: list[DayPlan]) -> Iterator[Outcome]:
    """One flow run after another. A bad day does not stop the rest."""
    for plan in plans:
        try:
            outcome = process_day(plan.site_name, plan.date, plan)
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
            return run_stages(plan)
    finally:
        gc.collect()  # figures refer to themselves, and would pile up between full collections


def run_stages(plan: DayPlan) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        plan, copies = fetch(plan, Path(scratch))
        if version := unchanged_version(plan):
            return Outcome.of(plan, version, is_new=False)
        observed = read(plan, copies)
    if len(observed.radars) > 1:
        observed = science.align_radars(observed, plan.site)
    gridded = science.screen_and_grid(observed, plan.site)
    unused, notes, aircraft = observed.skipped, observed.notes, observed.aircraft
    del observed  # the raw samples are most of the memory
    for stage in science.STAGES:
        gridded = stage(gridded, plan.site)
    if aircraft:
        gridded, unmatched = science.match_aircraft(gridded, aircraft, plan.site)
        unused = unused | unmatched
    version, is_new = publish(plan, gridded, unused, notes)
    return Outcome.of(plan, version, is_new)
