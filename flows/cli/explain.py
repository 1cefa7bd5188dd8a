"""`cloudwater explain`: why a published profile has its classes and values."""

import argparse
from pathlib import Path

from flows.cli.output import plain, print_json
from flows.cli.selection import chosen_versions, open_store
from retrieval.errors import InputError
from retrieval.report.explain import explain
from retrieval.report.explain.facts import utc
from tasks.store.netcdf import load_product


def run(options: argparse.Namespace) -> int:
    store, time = open_store(options), utc(options.time)
    options.date, options.id, options.product = time.astype("datetime64[D]").item(), None, None
    version, *others = chosen_versions(store, options)
    if others:
        sites = ", ".join(each.lineage.site for each in (version, *others))
        raise InputError(f"{store.location.url()}: choose a site with --site: {sites}")
    explanation = explain(load_product(store, version), time)
    if options.picture:
        try:
            explanation.plot().savefig(Path(options.picture))
        except (OSError, ValueError) as error:
            raise InputError(f"{options.picture}: cannot write the picture ({error})") from None
    if options.json:
        print_json({"id": version.item["id"]} | explanation.facts)
    else:
        print(
            "\n".join(map(plain, [*explanation.split("\n"), "", f"Version {version.item['id']}"]))
        )
    return 0
