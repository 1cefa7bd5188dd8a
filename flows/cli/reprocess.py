"""`cloudwater reprocess`: the stale days of a campaign."""

import argparse
import logging
from dataclasses import asdict

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from flows.cli.output import plain, print_json, print_table
from flows.runtime.engine import prefect_engine
from retrieval.errors import InputError, SiteError
from retrieval.settings.site import holds_credentials
from tasks.plans.campaign import Campaign
from tasks.plans.inputs import survey
from tasks.plans.outcome import HEADER, Outcome, tally
from tasks.plans.products import PLANS
from tasks.plans.sites import read_operated_site
from tasks.plans.troubles import absences
from tasks.storage.location import StorageError
from tasks.store.lineage import DROPS_CALIBRATION, GROUND
from tasks.store.report import default_folder


def run(options: argparse.Namespace) -> int:
    site = read_operated_site(options.site)
    try:
        campaign = Campaign(site, options.start, options.end)
        if holds_credentials(options.scheduler or ""):
            raise InputError("the scheduler's address must not hold credentials")
    except InputError as error:
        raise SiteError(str(error)) from None
    new_files = campaign.list_new_files()  # a wrong place is found before Prefect starts
    if options.dry_run:
        campaign.remember(survey(new_files, hashed=True), in_store=False)
        outcomes = [outcome for kind in PLANS for outcome, _ in campaign.assess(kind)]
    else:
        outcomes = _run_flow(options, len(campaign.days))
    outcomes.sort(key=lambda outcome: outcome.date)
    for day in outcomes:
        for warning in (each for each in day.cautions if DROPS_CALIBRATION in each):
            logging.getLogger("cloudwater").warning("%s: %s", day.date, warning)
    for absence in absences(site, campaign.store, outcomes):
        logging.getLogger("cloudwater").warning("%s: %s", absence.site, absence)
    if options.json:
        print_json([asdict(outcome) for outcome in outcomes])
    else:
        shown = [day for day in outcomes if not options.dry_run or day.state in ("stale", "failed")]
        print_table(HEADER, (day.row for day in shown))
        print(tally(outcomes))
        if not options.dry_run and any(day.version and day.product == GROUND for day in outcomes):
            folder = default_folder(campaign.store, campaign.name)
            print(plain(f"Report: {folder}/index.html"))
    return int(not options.dry_run and any(outcome.state == "failed" for outcome in outcomes))


def _run_flow(options: argparse.Namespace, days: int) -> list[Outcome]:
    ended: dict[str, Outcome] = {}
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with (
        prefect_engine(options.verbose),
        Progress(*columns, console=Console(stderr=True)) as progress,
    ):
        from flows.campaign import DaysFailedError, on_outcome, reprocess

        bar = progress.add_task("days", total=days)

        def note(outcome: Outcome) -> None:
            ended[outcome.day] = outcome
            progress.update(bar, total=max(days, len(ended)), completed=len(ended))

        on_outcome.set(note)
        workers, scheduler = options.workers or 0, options.scheduler or ""
        try:
            reprocess(options.site, options.start, options.end, False, workers, scheduler)
        except DaysFailedError:
            pass
        except StorageError as error:
            if len(ended) < days:
                raise
            # The days are done, and the user must still learn how they went.
            done = tally([*ended.values()])
            raise StorageError(f"{done}, but the report failed: {error}") from None
    return [*ended.values()]
