"""`cloudwater diff`: what differs between two versions, and by how much."""

import argparse
from dataclasses import asdict, astuple, fields

from flows.cli.output import plain, print_json, print_table
from flows.cli.selection import open_store, site_name, version_by_id
from retrieval.errors import InputError
from retrieval.output.compare import Movement, movements
from tasks.store.lineage import GROUND, input_changes, setting_changes, software_changes
from tasks.store.netcdf import load_product
from tasks.store.versions import Store, Version, day_and_number


def run(options: argparse.Namespace) -> int:
    store = open_store(options)
    before, after = _two_versions(store, options)
    old, new = before.lineage, after.lineage
    causes = {
        "inputs": input_changes(old.inputs, new.inputs),
        "settings": setting_changes(old.settings, new.settings),
        "software": software_changes(old.software, new.software),
    }
    moved = movements(load_product(store, before), load_product(store, after))
    if options.json:
        ids = {"before": before.item["id"], "after": after.item["id"]}
        print_json(ids | causes | {"values": [asdict(movement) for movement in moved]})
        return 0
    print(f"{before.item['id']} -> {after.item['id']}")
    for heading, changes in causes.items():
        for change in changes or ["the same"]:
            print(plain(f"{heading + ':':<10}{change}"))
    print_movements(moved)
    return 0


def print_movements(moved: list[Movement]) -> None:
    print(f"values:   {f'{len(moved)} variables differ' if moved else 'the same'}")
    if moved:
        print_table([field.name for field in fields(Movement)], map(astuple, moved))


def _two_versions(store: Store, options: argparse.Namespace) -> list[Version]:
    given = options.versions
    if len(given) not in (0, 2):
        raise InputError("give two versions, or none for a day's last two")
    if given and not all(name.removeprefix("v").isdecimal() for name in given):
        return [version_by_id(store, name) for name in given]
    keys = {
        day_and_number(key): key
        for key in store.record_keys(site_name(options), options.date, options.product or GROUND)
    }
    days = {day for day, number in keys if number > 1}
    if len(days) != 1:
        raise InputError(
            f"{len(days)} matching days have several versions; choose one with --site and --date"
        )
    day = days.pop()
    last = max(number for other, number in keys if other == day)
    numbers = [int(name.removeprefix("v")) for name in given] or [last - 1, last]
    if missing := [number for number in numbers if (day, number) not in keys]:
        raise InputError(f"{store.location.url(day)} has no version {missing[0]}")
    return [store.open(keys[day, number]) for number in numbers]
