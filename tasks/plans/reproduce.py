"""Make a stored product again from its lineage."""

import tempfile
from pathlib import Path

import xarray as xr

from retrieval.errors import InputError
from retrieval.observations.exclude import EXCLUDED
from retrieval.observations.read import describe_files
from retrieval.observations.records import Sources
from retrieval.settings.file import load_site
from retrieval.stages import run_stages
from tasks.plans import spaceborne as spaceborne_product
from tasks.plans.inputs import list_inputs, with_standing
from tasks.plans.products import stages_of
from tasks.plans.satellite import SHIPPED
from tasks.storage import open_location
from tasks.storage.cache import recall, sha256_of
from tasks.storage.location import MissingError
from tasks.store.lineage import GROUND, SATELLITE, SCAN, Input, Lineage
from tasks.store.versions import Store


def rerun(store: Store, lineage: Lineage, elsewhere: str | None = None) -> xr.Dataset:
    """`elsewhere` is a folder in which inputs that have moved are found by size and hash.

    ARM's archive lists every size as zero.
    """
    if lineage.product not in (GROUND, SCAN, SATELLITE):
        return spaceborne_product.remake(store, lineage)
    others = []
    if elsewhere:
        others = [(file.url, file.size) for file in list_inputs(elsewhere, None, [lineage.date])]
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        copies: dict[str, Input] = {}
        # What was excluded still shows in the product's flags.
        excluded = [f for f in lineage.skipped_inputs if (f.cause or "").startswith(EXCLUDED)]
        for index, file in enumerate(lineage.inputs + excluded):
            if file.kind != "product" and not file.url.startswith(SHIPPED):
                urls = [url for url, size in others if size in (0, file.size)] + [file.url]
                _fetch_exactly(file, urls, target := Path(scratch, str(index)))
                copies[str(target)] = file
        settings, tables = lineage.settings, [p for p, f in copies.items() if f.kind == "tables"]
        if tables:
            settings = settings | {"satellite": settings["satellite"] | {"tables": tables}}
        described, faults = describe_files(path for path in copies if path not in tables)
        described = {path: with_standing(found, copies[path]) for path, found in described.items()}
        sources = Sources(described, lineage.date, faults)
        return run_stages(stages_of(lineage.product), sources, load_site(settings))


def _fetch_exactly(file: Input, urls: list[str], target: Path) -> None:
    if file.volatile and file.sha256 and recall(file.sha256, target):
        return
    for url in urls:
        try:
            open_location(url).download_version(
                target, file.sha256, file.uuid if url == file.url else None
            )
        except MissingError:
            cause = "is no longer there"
            continue
        if sha256_of(target) == file.sha256:
            return
        cause = "has changed since it was used"
    cause += " (it was volatile, and the archive keeps no copy)" * file.volatile
    raise InputError(f"{file.url} {cause}; give a folder that holds the original with --input")
