"""The flow that makes one day's product."""

import datetime as dt
import tempfile
from pathlib import Path

from prefect import flow

from tasks import science
from tasks.fetch import fetch, unchanged_version
from tasks.publish import publish
from tasks.read import read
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
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        plan, copies = fetch(plan, Path(scratch))
        if version := unchanged_version(plan):
            return Outcome.of(plan, version, is_new=False)
        observed = read(plan, copies)
    if len(observed.radars) > 1:
        observed = science.align_radars(observed, plan.site)
    gridded = science.screen_and_grid(observed, plan.site)
    for stage in science.STAGES:
        gridded = stage(gridded, plan.site)
    version, is_new = publish(plan, gridded, observed.skipped, observed.notes)
    return Outcome.of(plan, version, is_new)
