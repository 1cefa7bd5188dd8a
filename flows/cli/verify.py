"""`cloudwater verify`: is the store whole?"""

import argparse
from dataclasses import asdict

from flows.cli.output import plain, print_json
from flows.cli.selection import open_store, site_name
from tasks.store.verify import verify


def run(options: argparse.Namespace) -> int:
    findings = verify(open_store(options), site_name(options), options.date)
    if options.json:
        print_json(asdict(findings))
    else:
        for problem in findings.damaged:
            print(plain(f"damaged: {problem}"))
        for url in findings.leftovers:
            print(plain(f"leftover: {url}"))
        print(
            f"{findings.versions} versions and {findings.files} files checked:"
            f" {len(findings.damaged)} damaged, {len(findings.leftovers)} left over"
        )
    return 1 if findings.damaged else 0
