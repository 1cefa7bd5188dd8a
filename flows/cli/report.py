"""`cloudwater report`: a static HTML site of the published days."""

import argparse

from rich.console import Console
from rich.progress import track

from flows.cli.output import plain
from flows.cli.selection import latest_in_span, open_store
from retrieval.report.campaign.pages import sites_page
from tasks.storage import open_location
from tasks.store.report import SiteReport, default_folder
from tasks.store.versions import Store, Version, site_folder


def run(options: argparse.Namespace) -> int:
    store = open_store(options)
    print(plain(write_report(store, latest_in_span(store, options), options.output)))
    return 0


def write_report(store: Store, days: list[Version], output: str | None) -> str:
    """Returns the page to open. Each site has a subfolder, unless it is alone in `output`."""
    root = open_location(output or default_folder(store))
    sites = {site_folder(day.lineage.site): day.lineage.site for day in days}
    for folder, site in sites.items():
        dates = {day.lineage.date for day in days if day.lineage.site == site}
        report = SiteReport(
            store, site, root.url("" if output and len(sites) == 1 else folder), dates
        )
        console = Console(stderr=True)
        for day in track(
            report.unwritten_days(), "days", console=console, disable=not console.is_terminal
        ):
            day.write()
        page = report.write_front_page({})
    if len(sites) == 1:
        return page
    root.write("index.html", sites_page(sites))
    return root.url("index.html")
