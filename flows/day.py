"""The flows that make one day's products."""

import datetime as dt
import gc
import tempfile
from collections.abc import Iterator
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from tasks import science
from tasks.fetch import fetch, unchanged_version
from tasks.plans.outcome import Outcome
from tasks.plans.plan import DayPlan
from tasks.publish import publish
from tasks.read import read
from tasks.stage import stages_inline
from tasks.store.lineage import GROUND, SATELLITE, SCAN
from tasks.store.versions import Version


@flow(
    name="process-day",
    flow_run_name="{site} {day}",
    validate_parameters=False,
    persist_result=False,
)
def process_day(site: str, day: dt.date, plan: DayPlan) -> Outcome:
    """Publish one product of a site's UTC day, unless nothing that bears on it has changed."""
    return run_stages(plan)


# The same flow, under names that tell the products apart in the UI.
FLOWS = {
    GROUND: process_day,
    SCAN: process_day.with_options(flow_run_name="{site} {day} scan"),
    SATELLITE: process_day.with_options(name="satellite"),
}


def process_days(plans: list[DayPlan]) -> Iterator[Outcome]:
    """One flow run after another. A bad day does not stop the rest."""
    for plan in plans:
        try:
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
            return run_stages(plan)
    finally:
        gc.collect()  # figures refer to themselves, and would pile up between full collections


def run_stages(plan: DayPlan) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        plan, copies = fetch(plan, Path(scratch))
        if version := unchanged_version(plan):
            return Outcome.of(plan, version, is_new=False)
        return Outcome.of(plan, *STAGES[plan.product](plan, copies))


def _ground_stages(plan: DayPlan, copies: dict[str, str]) -> tuple[Version, bool]:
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
    return publish(plan, gridded, unused, notes)


def _scan_stages(plan: DayPlan, copies: dict[str, str]) -> tuple[Version, bool]:
    from tasks import scan  # slow to import, as is satellite, and most sites need neither

    observed = read(plan, copies)
    scans, unused, notes = scan.match_scans(observed, plan.site), observed.skipped, observed.notes
    del observed
    for stage in scan.STAGES:
        scans = stage(scans, plan.site)
    return scan.publish(plan, scans, unused, notes)


def _satellite_stages(plan: DayPlan, copies: dict[str, str]) -> tuple[Version, bool]:
    from tasks import satellite

    recipe = plan.recipe()  # once, since the day's ground product may be replaced meanwhile
    scenes = satellite.read(plan, copies)
    scenes = satellite.correct(scenes, plan.site)
    scenes = satellite.retrieve(scenes, plan.site)
    scenes = satellite.validate(plan, recipe, scenes)
    return satellite.publish(plan, recipe, scenes)


STAGES = {GROUND: _ground_stages, SCAN: _scan_stages, SATELLITE: _satellite_stages}
