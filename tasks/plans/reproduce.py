"""Make a stored product again from its lineage."""

import tempfile
from pathlib import Path

import xarray as xr

from retrieval import InputError, retrieve_day
from retrieval.instruments import describe_file
from retrieval.satellite.pipeline import retrieve_scenes
from retrieval.scan.pipeline import retrieve_scans
from retrieval.settings.file import load_site
from tasks.plans import spaceborne as spaceborne_product
from tasks.plans.inputs import sha256_of
from tasks.plans.satellite import SHIPPED
from tasks.storage import open_location
from tasks.storage.location import MissingError
from tasks.store.lineage import GROUND, SATELLITE, SCAN, Input, Lineage
from tasks.store.versions import Store


def rerun(store: Store, lineage: Lineage, elsewhere: str | None = None) -> xr.Dataset:
    """`elsewhere` is a folder in which inputs that have moved are found by size and hash."""
    if lineage.product not in REMAKE:
        return spaceborne_product.remake(store, lineage)
    others = []
    if elsewhere:
        folder = open_location(elsewhere)
        others = [(folder.url(entry.key), entry.size) for entry in folder.entries()]
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        copies: dict[str, Input] = {}
        for index, file in enumerate(lineage.inputs):
            if file.kind != "product" and not file.url.startswith(SHIPPED):
                urls = [url for url, size in others if size == file.size] + [file.url]
                _fetch_exactly(file, urls, target := Path(scratch, str(index)))
                copies[str(target)] = file
        return REMAKE[lineage.product](copies, lineage)


def _ground(copies: dict[str, Input], lineage: Lineage) -> xr.Dataset:
    return retrieve_day(list(copies), lineage.settings, lineage.date)


def _satellite(copies: dict[str, Input], lineage: Lineage) -> xr.Dataset:
    tables = [path for path, file in copies.items() if file.kind == "tables"]
    settings = lineage.settings | {"satellite": lineage.settings["satellite"] | {"tables": tables}}
    described = {path: describe_file(path) for path in copies if path not in tables}
    return retrieve_scenes(described, load_site(settings), lineage.date)[0]


def _scan(copies: dict[str, Input], lineage: Lineage) -> xr.Dataset:
    described = {path: describe_file(path) for path in copies}
    return retrieve_scans(described, load_site(lineage.settings), lineage.date)


REMAKE = {GROUND: _ground, SCAN: _scan, SATELLITE: _satellite}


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
