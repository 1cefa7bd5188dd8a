"""`cloudwater list`: the versions in a store."""

import argparse
from collections.abc import Iterable
from typing import Any

from flows.cli.output import print_json, print_table
from flows.cli.selection import open_store, site_name
from tasks.store.versions import Store, Version


def run(options: argparse.Namespace) -> int:
    store = open_store(options)
    show(store, store.versions(site_name(options), options.date, options.product), options.json)
    return 0


def show(store: Store, versions: Iterable[Version], as_json: bool) -> None:
    rows = [_row(store, version) for version in versions]
    if as_json:
        print_json(rows)
        return
    columns = ("site", "date", "version", "id", "created")
    print_table(
        (*columns, "gates", "why"),
        (
            (
                *(row[name] for name in columns),
                "failed" * bool(row["failed_gates"]),
                "; ".join(row["reasons"]),
            )
            for row in rows
        ),
    )


def _row(store: Store, version: Version) -> dict[str, Any]:
    fields = {"product", "site", "date", "version", "created", "fingerprint", "reasons"}
    return {
        "id": version.item["id"],
        **version.lineage.model_dump(mode="json", include=fields),
        "failed_gates": version.failed_gates,
        "item": store.location.url(version.key),
        "assets": {name: store.asset_url(version, name) for name in version.item["assets"]},
    }
