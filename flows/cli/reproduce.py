"""`cloudwater reproduce`: make a version again from its lineage, and compare."""

import argparse
from dataclasses import asdict

from flows.cli.diff import print_movements
from flows.cli.output import plain, print_json
from flows.cli.selection import chosen_versions, open_store
from retrieval.output.compare import movements
from tasks.plans.reproduce import rerun
from tasks.store.lineage import software_changes, this_software
from tasks.store.netcdf import load_product


def run(options: argparse.Namespace) -> int:
    store, reports = open_store(options), []
    for version in chosen_versions(store, options):
        moved = movements(
            load_product(store, version), rerun(store, version.lineage, options.input)
        )
        software = software_changes(
            version.lineage.software, this_software(version.lineage.product)
        )
        values = [asdict(movement) for movement in moved]
        reports.append(
            {
                "id": version.item["id"],
                "reproduced": not moved,
                "software": software,
                "values": values,
            }
        )
        if not options.json:
            print(f"{version.item['id']}: {'not reproduced' if moved else 'reproduced'}")
            for change in software:
                print(plain(f"software: {change}"))
            print_movements(moved)
    if options.json:
        print_json(reports)
    return int(not all(report["reproduced"] for report in reports))
