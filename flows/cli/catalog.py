"""`cloudwater catalog`: make the store's STAC catalogue again from its records."""

import argparse

from flows.cli.output import plain
from flows.cli.selection import open_store
from tasks.store.catalogue import update_catalogue
from tasks.store.item import CATALOGUE


def run(options: argparse.Namespace) -> int:
    update_catalogue(store := open_store(options))
    print(plain(store.location.url(CATALOGUE)))
    return 0
