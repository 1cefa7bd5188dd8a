"""Read the fetched files."""

from typing import TypeVar

from prefect import get_run_logger

from retrieval.decoding.standard import Description
from retrieval.observations.read import Observations, read_day
from tasks.plans.plan import DayPlan
from tasks.stage import stage
from tasks.store.lineage import SCAN

T = TypeVar("T")


@stage("read")
def read(plan: DayPlan, copies: dict[str, str]) -> Observations:
    observed = read_day(described_copies(plan, copies), plan.site, plan.date, plan.product == SCAN)
    observed.skipped = by_url(observed.skipped, copies)
    observed.notes = by_url(observed.notes, copies)
    observed.aircraft = by_url(observed.aircraft, copies)
    skipped = plan.causes | observed.skipped
    if not observed.radars:
        raise plan.no_data(skipped)
    for url, cause in (skipped | observed.notes).items():
        get_run_logger().warning("%s: %s", url, cause)
    return observed


def described_copies(plan: DayPlan, copies: dict[str, str]) -> dict[str, Description]:
    return {copies[file.url]: file.description for file in plan.candidates if file.description}


def by_url(by_copy: dict[str, T], copies: dict[str, str]) -> dict[str, T]:
    """What is said of a file is said of its URL, not of the local copy."""
    urls = {copy: url for url, copy in copies.items()}
    return {urls[copy]: value for copy, value in by_copy.items()}
