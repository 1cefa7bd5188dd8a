"""Read the fetched files."""

from prefect import get_run_logger

from retrieval.prepare.read import Observations, no_radar, read_day
from tasks.stage import stage
from tasks.store.plan import DayPlan


@stage("read")
def read(plan: DayPlan, copies: dict[str, str]) -> Observations:
    """What is said of a file is said of its URL, not of the local copy."""
    described = {copies[file.url]: file.description for file in plan.candidates if file.description}
    observed = read_day(described, plan.site, plan.date)
    urls = {copy: url for url, copy in copies.items()}
    observed.skipped = {urls[copy]: cause for copy, cause in observed.skipped.items()}
    observed.notes = {urls[copy]: note for copy, note in observed.notes.items()}
    observed.aircraft = {urls[copy]: file for copy, file in observed.aircraft.items()}
    skipped = {file.url: file.cause or "" for file in plan.skipped} | observed.skipped
    if not observed.radars:
        raise no_radar(skipped, f"on {plan.date}")
    for url, cause in (skipped | observed.notes).items():
        get_run_logger().warning("%s: %s", url, cause)
    return observed
