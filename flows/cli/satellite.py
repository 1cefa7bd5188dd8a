"""`cloudwater satellite`: radius profiles from granules or tables of pixels."""

import argparse
import datetime as dt
import json
import logging
import tempfile
from pathlib import Path

from flows.cli.files import check_output, write_with_picture
from flows.cli.output import plain, print_table
from flows.cli.process import run_days
from flows.runtime.engine import prefect_engine
from retrieval.decoding.standard import UNDATED
from retrieval.errors import InputError
from retrieval.observations.records import Sources
from retrieval.satellite.read import no_pixels
from retrieval.settings.site import Site
from retrieval.stages import run_stages
from tasks.plans.inputs import InputFile, fetch, list_inputs, survey
from tasks.plans.plan import DayPlan
from tasks.plans.satellite import SatellitePlan, status_counts
from tasks.plans.sites import read_site
from tasks.storage.location import Location
from tasks.store.lineage import SATELLITE
from tasks.store.versions import Store

log = logging.getLogger("cloudwater")


def run(options: argparse.Namespace) -> int:
    """A bad file makes the status 1, but the others are still used."""
    site = read_site(options.site)
    if options.output:
        return _write_file(_listed(options.inputs, None, options.date), site, options)
    store = Store(options.store)
    store.exists()
    files = survey(_listed(options.inputs, store.location, options.date))
    plans = _plans(files, site, store, options.date)
    with prefect_engine(options.verbose):
        return run_days(plans) | _report_faults(files)


def _listed(urls: list[str], store: Location | None, date: dt.date | None) -> list[InputFile]:
    files = []
    for url in urls:
        if not (found := list_inputs(url, store, [date] if date else None)):
            raise InputError(f"{url}: no files are there")
        files += found
    return list({file.url: file for file in files}.values())


def _plans(files: list[InputFile], site: Site, store: Store, date: dt.date | None) -> list[DayPlan]:
    own = [file.description for file in files if file.description and file.product == SATELLITE]
    days = {date} if date else {day for found in own for day in found.days}
    if UNDATED in days and len(days) > 1:
        raise InputError("some of these files have times and some have none: give --date")
    if UNDATED in days:
        log.warning("These pixels have no times, so they are filed under %s: see --date", UNDATED)
    plans = [SatellitePlan(site, day, store.location.url(), files) for day in sorted(days)]
    if not any(plan.has_data for plan in plans):
        causes = {file.url: file.fault or "it holds no such pixels" for file in files}
        causes |= {url: cause for plan in plans for url, cause in plan.causes.items()}
        raise no_pixels(causes, f"on {date}" if date else "in these files")
    return [plan for plan in plans if plan.has_data]


def _write_file(files: list[InputFile], site: Site, options: argparse.Namespace) -> int:
    from retrieval.report.satellite_plot import satellite_plot
    from retrieval.satellite.pipeline import STAGES

    output = Path(options.output)
    check_output(output, [Path(file.url) for file in files])
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        paths = {f.url: f.local_path or Path(scratch, str(i)) for i, f in enumerate(files)}
        files = [survey([f])[0] if f.local_path else fetch(f, paths[f.url]) for f in files]
        described = {file.url: file.description for file in files if file.description}
        if not described:
            raise no_pixels({file.url: file.fault or "" for file in files}, "in these files")
        sources = Sources(described, options.date, copies={u: str(p) for u, p in paths.items()})
        product = run_stages(STAGES, sources, site)
    product.attrs["source_files"] = json.dumps(sources.used)
    picture = write_with_picture(product, satellite_plot(product, site), output)
    print(plain(product.attrs["title"]))
    print(plain(f"Written to {output} and {picture}"))
    print_table(("status", "pixels"), status_counts(product).items())
    for remark in sources.remarks():
        log.warning("%s", remark)
    return _report_faults(files) | bool(sources.unreadable)


def _report_faults(files: list[InputFile]) -> int:
    """A stray file in a folder is no failure; one that was named, or is damaged, is."""
    failed = [file for file in files if file.fault and (file.is_damaged or not file.key)]
    for file in failed:
        log.error("error: %s: %s", file.url, file.fault)
    return int(bool(failed))
