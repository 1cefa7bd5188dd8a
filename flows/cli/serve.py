"""`cloudwater serve`: the UI, and for each site a schedule and a reprocessing form."""

import argparse
import os
import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

from flows.cli.output import plain
from flows.runtime.engine import configure_prefect, prefect_engine
from flows.runtime.server import local_server
from retrieval.errors import SiteError
from retrieval.settings.site import Site
from tasks.plans.sites import read_operated_site

POLL_SECONDS = 5


def run(options: argparse.Namespace) -> int:
    return serve_sites(options.site, options.port, options.verbose)


def serve_sites(site_files: list[str], port: int, verbose: bool) -> int:
    sites = _read_sites(site_files)
    configure_prefect(verbose)
    from prefect import serve
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    from flows.deployments import deployments_for
    from flows.runtime import watch

    webhook = watch.take_webhook()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell job ignores it
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        url = get_current_settings().api.url
        is_own_server = url is None
        if url is None:
            print("Starting the Prefect server...", flush=True)
            url = os.environ["PREFECT_API_URL"] = stack.enter_context(local_server(port))
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        stack.enter_context(prefect_engine(verbose))
        deployments = [d for file, site in sites.items() for d in deployments_for(site, file)]
        watch.watch_runs(webhook)
        if is_own_server:
            if not webhook:
                watch.forget_webhook()
            watch.end_orphans([f"{each.flow_name}/{each.name}" for each in deployments])
        if webhook:
            print(f"Failed runs and gates are told to the address in {watch.WEBHOOK}")
        for site in sites.values():
            print(plain(f"{site.name}: runs at cron '{site.schedule.cron}' (UTC), and on demand"))
        address = urlsplit(url.rstrip("/").removesuffix("/api"))
        address = address._replace(netloc=address.netloc.rsplit("@", 1)[-1])
        print(f"Prefect UI: {address.geturl()}  (Ctrl-C stops)", flush=True)
        limit = max(2, os.cpu_count() or 1)
        serve(*deployments, print_starting_message=False, limit=limit, query_seconds=POLL_SECONDS)
    print("Stopped.")
    return 0


def _read_sites(site_files: list[str]) -> dict[str, Site]:
    sites: dict[str, Site] = {}
    for file in site_files:
        site = read_operated_site(file)
        if any(other.name == site.name for other in sites.values()):
            raise SiteError(f"{file}: another site file has the name {site.name!r} too")
        sites[file if "://" in file else str(Path(file).absolute())] = site
    return sites
