"""Make a stored product again from its lineage."""

import tempfile
from pathlib import Path

import xarray as xr

from retrieval import InputError, retrieve_day
from tasks.store import spaceborne_product
from tasks.store.inputs import sha256_of
from tasks.store.lineage import Input, Lineage
from tasks.store.location import MissingError, open_location
from tasks.store.versions import GROUND, Store


def rerun(store: Store, lineage: Lineage, elsewhere: str | None = None) -> xr.Dataset:
    """`elsewhere` is a folder in which inputs that have moved are found by size and hash."""
    if lineage.product != GROUND:
        return spaceborne_product.remake(store, lineage)
    others = []
    if elsewhere:
        folder = open_location(elsewhere)
        others = [(folder.url(entry.key), entry.size) for entry in folder.entries()]
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        for index, file in enumerate(lineage.inputs):
            urls = [url for url, size in others if size == file.size] + [file.url]
            _fetch_exactly(file, urls, Path(scratch, str(index)))
        return retrieve_day(scratch, lineage.settings, lineage.date)


def _fetch_exactly(file: Input, urls: list[str], target: Path) -> None:
    for url in urls:
        try:
            open_location(url).download("", target)
        except MissingError:
            cause = "is no longer there"
            continue
        if sha256_of(target) == file.sha256:
            return
        cause = "has changed since it was used"
    raise InputError(f"{file.url} {cause}; give a folder that holds the original with --input")
