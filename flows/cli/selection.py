"""The store, site and day that a store-reading command was pointed at."""

import argparse
import re
from pathlib import Path

from retrieval.errors import InputError, SiteError
from retrieval.settings.file import load_site
from tasks.storage.location import MissingError
from tasks.store.item import record_name
from tasks.store.lineage import GROUND
from tasks.store.versions import Store, Version, day_and_number


def open_store(options: argparse.Namespace) -> Store:
    store = Store(options.store)
    folder = store.location.local_path("")
    is_empty_folder = folder is not None and folder.is_dir() and not any(folder.iterdir())
    if not store.exists() and not is_empty_folder:
        raise InputError(f"{store.location.url()}: no cloudwater store is there")
    return store


def site_name(options: argparse.Namespace) -> str | None:
    given: str | None = options.site
    if given is None or not (given.endswith(".toml") and Path(given).is_file()):
        return given
    name = load_site(given).name
    if name is None:
        raise SiteError(f"{given}: the site file has no name; give the name that `list` shows")
    return name


def chosen_versions(store: Store, options: argparse.Namespace) -> list[Version]:
    """The version asked for of each day, or else its latest."""
    if options.id:
        return [version_by_id(store, options.id)]
    days = {}
    for key in store.record_keys(site_name(options), options.date, options.product or GROUND):
        day, number = day_and_number(key)
        if options.version in (None, number):
            days[day] = key
    if not days:
        raise InputError(f"{store.location.url()}: no version matches; see `cloudwater list`")
    return [store.open(key) for key in days.values()]


def latest_in_span(store: Store, options: argparse.Namespace) -> list[Version]:
    """The latest ground version of each day from --start to --end."""
    start = max(filter(None, (options.start, options.date)), default=None)
    end = min(filter(None, (options.end, options.date)), default=None)
    if chosen := store.latest_between(site_name(options), start, end):
        return chosen
    raise InputError(f"{store.location.url()}: no published day matches; see `cloudwater list`")


def version_by_id(store: Store, wanted: str) -> Version:
    match = re.fullmatch(r"([a-z0-9][\w.-]*)_(\d{4}-\d\d-\d\d)_(?:([a-z0-9-]+)_)?v(\d+)", wanted)
    try:
        if match:
            site, date, product, number = match.groups()
            return store.open(f"{product or GROUND}/{site}/{date}/{record_name(int(number))}")
    except MissingError:
        pass
    raise InputError(
        f"{store.location.url()}: no version has the id {wanted}; see `cloudwater list`"
    )
