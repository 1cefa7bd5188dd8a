"""`cloudwater list`: the versions in a store."""

import argparse
from typing import Any

from flows.commands.output import print_json, print_table
from flows.commands.selection import open_store, site_name
from tasks.store.versions import Store, Version


def run(options: argparse.Namespace) -> int:
    store = open_store(options)
    rows = [_row(store, version) for version in store.versions(site_name(options), options.date)]
    if options.json:
        print_json(rows)
    else:
        print_table(
            ("site", "date", "version", "created", "why"),
            (
                (r["site"], r["date"], r["version"], r["created"], "; ".join(r["reasons"]))
                for r in rows
            ),
        )
    return 0


def _row(store: Store, version: Version) -> dict[str, Any]:
    fields = {"product", "site", "date", "version", "created", "fingerprint", "reasons"}
    return {
        "id": version.item["id"],
        **version.lineage.model_dump(mode="json", include=fields),
        "item": store.location.url(version.key),
        "assets": {name: store.asset_url(version, name) for name in version.item["assets"]},
    }
