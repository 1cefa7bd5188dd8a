"""`cloudwater process`: one flow run for each day and product that has data."""

import argparse
import datetime as dt
import logging
from collections import Counter
from importlib import import_module
from itertools import chain

from flows.cli.output import plain
from flows.runtime.engine import prefect_engine
from retrieval.decoding.standard import UNDATED
from retrieval.errors import SiteError
from retrieval.observations.choose import days_with_radar
from retrieval.observations.read import no_radar
from retrieval.observations.records import remarks
from retrieval.settings.site import Site
from tasks.plans.index import InputIndex
from tasks.plans.inputs import list_inputs, open_source, survey
from tasks.plans.outcome import Outcome
from tasks.plans.plan import DayPlan
from tasks.plans.products import PLANS, plans_for, stages_of
from tasks.plans.sites import read_site
from tasks.plans.troubles import absences
from tasks.store.lineage import GROUND, this_software
from tasks.store.versions import Store

log = logging.getLogger("cloudwater")


def run(options: argparse.Namespace) -> int:
    site = read_site(options.site)
    source = site.input if options.input is None else options.input
    store = site.store if options.store is None else options.store
    if source is None or store is None:
        argument, key = ("INPUT", "input") if source is None else ("--store", "store")
        raise SiteError(f"give {argument}, or --site and a site file that has the key `{key}`")
    plans = plan_days(site, source, store, options.date)
    with prefect_engine(options.verbose, lambda: _load_code(plans)):
        return run_days(plans)


def _load_code(plans: list[DayPlan]) -> None:
    """All that the first day would stop to load. xarray loads Dask, whether or not it is used."""
    for module in ("flows.day", "dask.array", "distributed", "matplotlib.backends.backend_agg"):
        import_module(module)
    for product in {plan.product for plan in plans}:
        stages_of(product)
        this_software(product)


def plan_days(site: Site, source_url: str, store_url: str, date: dt.date | None) -> list[DayPlan]:
    """All that can be found wrong without Prefect is found here, before it starts."""
    source, store = open_source(source_url), Store(store_url)
    store.exists()
    listed = list_inputs(source_url, store.location, [date] if date else None, site.archive)
    index = InputIndex(store.location, [file for file in listed if not file.local_path])
    index.add(survey(index.new))
    files = survey(file for file in listed if file.local_path) + index.files
    described = [file.description for file in files if file.description]
    days = days_with_radar(described)
    named = {day for file in files if file.is_withheld for day in file.named_days}
    wanted = [date] if date else sorted({d for f in described for d in f.days} - {UNDATED} | named)
    plans = [
        p for kind in PLANS for p in plans_for(kind, site, wanted, store.location.url(), files)
    ]
    skipped = {file.url: file.fault for file in files if file.fault}
    for file in files:
        if file.description and UNDATED in file.description.days:
            skipped[file.url] = "its pixels have no times; give it to `cloudwater satellite`"
    skipped |= {url: cause for plan in plans for url, cause in plan.causes.items()}
    for plan in (
        plan for plan in plans if not (plan.has_data or plan.excluded or plan.product == GROUND)
    ):
        own = (file.url for file in plan.candidates if file.product == plan.product)
        skipped |= dict.fromkeys(own, plan.lacks)
    if not any(map(_has_radar, plans)):
        where = f"in {source.url()}" + (f" on {date}" if date else "")
        if date and days:
            where += f"; its radar files cover {days[0]} to {days[-1]}"
        raise no_radar(skipped, where)
    plans = [plan for plan in plans if _has_radar(plan) or _radar_is_dead(plan)]
    if index.new:
        store.prepare()
        index.save()
    told = {file.url for plan in plans if plan.has_data for file in plan.skipped}
    for url in skipped.keys() - told if date is None else ():
        log.warning("not used: %s: %s", url, skipped[url])
    return plans


def _has_radar(plan: DayPlan) -> bool:
    return bool(plan.has_data or plan.withheld or plan.excluded)


def _radar_is_dead(plan: DayPlan) -> bool:
    """Another instrument ran. A sonde, or the end of the last day's file, does not show that."""
    return plan.product == GROUND and any(
        found.kind not in ("atmosphere", "aircraft")
        and (found.start + (found.end - found.start) / 2).date() == plan.date
        for found in plan.descriptions
    )


def run_days(plans: list[DayPlan]) -> int:
    from flows.day import process_days
    from tasks.events import announce_troubles

    workable = [plan for plan in plans if plan.has_data or plan.withheld]
    idle = (Outcome.without_radar(plan) for plan in plans if plan not in workable)
    outcomes: list[Outcome] = []
    warned: set[str] = set()
    for outcome in chain(process_days(workable), idle):
        said = remarks(outcome.unused, outcome.notes)
        for remark in (each for each in said if each not in warned):
            log.warning("%s", remark)
        warned.update(said)
        outcomes.append(outcome)
        for caution in outcome.cautions:
            log.warning("%s %s: %s", outcome.site, outcome.date, caution)
        for gate in outcome.failed_gates:
            log.warning("%s %s: quality gate failed: %s", outcome.site, outcome.date, gate)
        _print(outcome)
    absent = absences(plans[0].site, Store(plans[0].store), outcomes)
    for absence in absent:
        if not absence.fails:
            log.warning("%s: %s", absence.site, absence)
    announce_troubles(outcomes, absent)
    states: Counter[str] = Counter(outcome.state for outcome in outcomes)
    print(", ".join(f"{states[state]} {state}" for state in ("published", "unchanged", "failed")))
    return 1 if states["failed"] else 0


def _print(outcome: Outcome) -> None:
    day = f"{plain(outcome.site)} {outcome.day}"
    if outcome.state == "failed":
        log.error("error: %s failed: %s", day, outcome.why)
    if outcome.state == "empty" and not outcome.lacks_radar:  # which is told with the absences
        print(f"{day}: empty ({plain(outcome.why)})")
    if outcome.version is None:
        return
    why = f" ({plain(outcome.why)})" if outcome.why else ""
    print(f"{day}: {outcome.state}, version {outcome.version}{why}")
    for name, url in outcome.urls.items():
        print(f"  {name + ':':<11}{plain(url)}", flush=True)
