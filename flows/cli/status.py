"""`cloudwater status`: what needs an operator's attention."""

import argparse
from dataclasses import asdict

from flows.cli.output import plain, print_json
from tasks.plans.sites import read_operated_site
from tasks.plans.status import Status, status_of

SHOWN = 5  # of the earlier gaps


def run(options: argparse.Namespace) -> int:
    sites = [read_operated_site(file, ("name", "store")) for file in options.site]
    found = [status_of(site, options.days) for site in sites]
    if options.json:
        print_json([asdict(status) | {"attention": status.attention} for status in found])
    else:
        for status in found:
            _print(status)
    return int(any(status.attention for status in found))


def _print(status: Status) -> None:
    verdict = "needs attention" if status.attention else "all is well"
    lines = status.attention
    if status.last_published:
        lines.insert(0, f"last day published: {status.last_published}")
    if earlier := status.earlier_gaps:
        more = f" and {len(earlier) - SHOWN} earlier" * (len(earlier) > SHOWN)
        lines.append(f"(gaps before {status.since}: {', '.join(earlier[-SHOWN:])}{more})")
    print(f"{plain(status.site)}: {verdict}", *(f"  {plain(line)}" for line in lines), sep="\n")
