"""The flows that keep a site up to date: on a schedule, and on demand."""

import datetime as dt
import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.utilities.annotations import quote

from flows.day import process_day_as_task, process_days
from flows.runtime.cluster import Cluster
from retrieval.errors import InputError
from retrieval.report.spans import as_spans
from tasks.events import announce_failure, announce_troubles
from tasks.plans.campaign import Campaign
from tasks.plans.inputs import InputFile
from tasks.plans.outcome import Outcome, tally
from tasks.plans.plan import DayPlan
from tasks.plans.products import PLANS
from tasks.plans.sites import read_operated_site
from tasks.plans.stretches import stretches
from tasks.plans.troubles import absences
from tasks.report import report_day, write_report
from tasks.store.catalogue import update_catalogue
from tasks.store.report import SiteReport, default_folder
from tasks.survey import Files, find_stale_days, list_inputs, report_days, survey_files

SURVEY_BATCH = 200  # files
Survey = Callable[[list[Files]], Iterator[Files]]
Work = Callable[[list[DayPlan]], Iterator[Outcome]]

# Told of each day as it ends. Not a flow parameter, which would show in the form.
on_outcome: ContextVar[Callable[[Outcome], None] | None] = ContextVar("on_outcome", default=None)


class DaysFailedError(InputError):
    """Raised once all the other days are done, so that the run shows as failed."""


def _run_name() -> str:
    """The site and the days. A wrong site file is for the run itself to report."""
    given = flow_run.parameters
    try:
        site = read_operated_site(given["site_file"])
    except InputError:
        return "wrong site file"
    first, last = site.schedule.days_for(flow_run.scheduled_start_time)
    return f"{site.name} {given.get('start', first)} to {given.get('end', last)}"


@flow(
    name="scheduled", flow_run_name=_run_name, on_failure=[announce_failure], persist_result=False
)
def scheduled(site_file: str) -> None:
    """Publish whatever is new or changed in the days before the scheduled time.

    Args:
        site_file: The site file. It is read anew for each run.
    """
    site = read_operated_site(site_file)
    campaign = Campaign(site, *site.schedule.days_for(flow_run.scheduled_start_time))
    _fail_if_any(_settle_days(campaign, lambda batches: map(survey_files, batches), process_days))


@flow(
    name="reprocess", flow_run_name=_run_name, on_failure=[announce_failure], persist_result=False
)
def reprocess(
    site_file: str,
    start: dt.date,
    end: dt.date,
    dry_run: bool = False,
    workers: int = 0,
    scheduler: str = "",
) -> None:
    """Redo the days whose inputs, settings or science have changed.

    Args:
        site_file: The site file. It is read anew for each run.
        start: The first UTC day.
        end: The last UTC day, which is included.
        dry_run: Only list the stale days and why, in the run's artifact.
        workers: How many days to work on at once. 0 is one for each core.
        scheduler: The address of a Dask scheduler to use instead of this machine.
    """
    campaign = Campaign(read_operated_site(site_file), start, end)
    with Cluster(max(workers, 0), scheduler.strip()) as cluster:

        def survey(batches: list[Files]) -> Iterator[Files]:
            return cluster.run_all(survey_files, [{"files": batch} for batch in batches])

        work = None if dry_run else lambda plans: _in_parallel(plans, cluster)
        outcomes = _settle_days(campaign, survey, work)
        if not dry_run:
            _report(campaign, outcomes, cluster)
    _fail_if_any(outcomes)


def _batches(files: list[InputFile]) -> list[Files]:
    return [Files(files[i : i + SURVEY_BATCH]) for i in range(0, len(files), SURVEY_BATCH)]


def _in_parallel(plans: list[DayPlan], cluster: Cluster) -> Iterator[Outcome]:
    calls = [{"site": plan.site_name, "day": plan.date, "plan": plan} for plan in plans]
    for index, result in cluster.run(process_day_as_task, calls):
        yield Outcome.failed(plans[index], result) if isinstance(result, Exception) else result


def _each_day(campaign: Campaign, days: list[dt.date], work: Work | None) -> Iterator[Outcome]:
    """One product after another, since a later one may be made from an earlier."""
    for kind in PLANS:
        assessed = find_stale_days(campaign, kind, (days[0], days[-1]))
        yield from (outcome for outcome, _ in assessed if outcome.state != "stale" or not work)
        if work:
            yield from work([plan for outcome, plan in assessed if outcome.state == "stale"])


def _as_they_end(campaign: Campaign, survey: Survey, work: Work | None) -> Iterator[Outcome]:
    """A day is made a second time only if a later file, in spite of its name, is of that day."""
    new, made = list_inputs(campaign).items, set()
    for files, days in stretches(new, campaign.days) if work else [(new, [])]:
        for surveyed in survey(_batches(files)):
            campaign.remember(surveyed.items, in_store=bool(work))
        for outcome in _each_day(campaign, days or campaign.days, work):
            if outcome.state == "published":
                made.add(outcome.day)
                yield outcome
            elif not days and not (outcome.state == "unchanged" and outcome.day in made):
                yield outcome


def _settle_days(campaign: Campaign, survey: Survey, work: Work | None) -> list[Outcome]:
    ended, listener = {}, on_outcome.get()
    for outcome in _as_they_end(campaign, survey, work):
        ended[outcome.day] = outcome
        if outcome.state not in ("unchanged", "empty"):
            level = logging.ERROR if outcome.state == "failed" else logging.INFO
            get_run_logger().log(level, "%s %s: %s", outcome.day, outcome.state, outcome.why)
        if listener:
            listener(outcome)
    outcomes = list(ended.values())
    if work:
        update_catalogue(campaign.store, campaign.name)
    absent = absences(campaign.site, campaign.store, outcomes)
    for absence in absent:
        get_run_logger().warning("%s", absence)
    if work:
        announce_troubles(outcomes, absent)
    get_run_logger().info(tally(outcomes))
    report_days(campaign.name, quote(outcomes))  # type: ignore[arg-type]
    return outcomes


def _report(campaign: Campaign, outcomes: list[Outcome], cluster: Cluster) -> None:
    """Of all the site's days, so that redoing one day does not shrink the report to it."""
    folder = default_folder(campaign.store, campaign.name)
    report = SiteReport(campaign.store, campaign.name, folder)
    if not report.days:
        return
    list(cluster.run_all(report_day, [{"day": day} for day in report.unwritten_days()]))
    page = write_report(
        report, {day.date: day.why for day in outcomes[::-1] if day.state == "failed"}
    )
    get_run_logger().info("The report is at %s", page)


def _fail_if_any(outcomes: list[Outcome]) -> None:
    if failed := as_spans(outcome.date for outcome in outcomes if outcome.state == "failed"):
        raise DaysFailedError(f"{tally(outcomes)}: {', '.join(failed)}")
