"""The store as a STAC catalogue. It is a view of the records, so it can always be made again."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from tasks.storage.location import DamagedError, MissingError
from tasks.store.item import CATALOGUE, COLLECTION
from tasks.store.versions import RECORD, SCRATCH, Store, collection_id, day_and_number, site_folder

JSON, GEOJSON = "application/json", "application/geo+json"
WORLD = [-180, -90, 180, 90]
NOTED = ("cloudwater:site", "cloudwater:bbox", "cloudwater:license")  # in each item's link
ATTEMPTS = 10
Document = dict[str, Any]


def update_catalogue(store: Store, site: str | None = None) -> None:
    """One site's collections, and any that is missing; or with no site, all of them anew."""
    if not store.exists():
        return
    for folder in _folders(store):
        key = f"{folder}/{COLLECTION}"
        if (
            site is None
            or folder.endswith(f"/{site_folder(site)}")
            or not store.location.entries(key)
        ):
            _settle(store, key, partial(_collection, store, folder, site is None))
    _settle(store, CATALOGUE, lambda _: _root(store))


def _settle(store: Store, key: str, make: Callable[[Document], Document | None]) -> None:
    """Writers may overwrite each other, so each looks again until what is there is right."""
    for _ in range(ATTEMPTS):
        present = {}
        with suppress(MissingError, ValueError):
            present = json.loads(store.location.read(key))
        wanted = make(present if isinstance(present, dict) else {})
        if wanted is None or wanted == present:
            return
        store.location.write(key, json.dumps(wanted, indent=1).encode())


def _folders(store: Store) -> list[str]:
    products = [name for name in store.location.folders() if name not in SCRATCH]
    return [
        f"{product}/{site}"
        for product in products
        if product in ("ground", "scan", "satellite") or product.startswith("spaceborne-")
        for site in store.location.folders(product)
    ]


def _root(store: Store) -> Document:
    keys = [f"{folder}/{COLLECTION}" for folder in _folders(store)]
    children = [_link("child", f"./{key}") for key in keys if store.location.entries(key)]
    return {
        "type": "Catalog",
        "stac_version": "1.1.0",
        "id": "cloudwater",
        "description": "Liquid-cloud products: a collection for each site and product.",
        "links": [_link("root", f"./{CATALOGUE}"), *children],
    }


def _collection(store: Store, folder: str, anew: bool, old: Document) -> Document | None:
    """Unless it is made anew, only the records that the old one does not link to are read."""
    old = {} if anew else old
    known = {link.get("href"): link for link in old.get("links", ()) if set(NOTED) <= set(link)}
    keys = (entry.key for entry in store.location.entries(folder) if RECORD.fullmatch(entry.key))
    latest = {day_and_number(key)[0]: key for key in sorted(keys, key=day_and_number)}
    links = []
    for key in latest.values():
        href = "." + key.removeprefix(folder)
        with suppress(DamagedError):  # `verify` reports it
            links.append(known.get(href) or _item_link(store, key, href))
    if not links:
        return None
    product, name = folder.split("/")
    sites, boxes, licences = ([link[note] for link in links] for note in NOTED)
    first, last = (link["href"].split("/")[1] for link in (links[0], links[-1]))
    return {
        "type": "Collection",
        "stac_version": "1.1.0",
        "id": collection_id(product, name),
        "title": f"{sites[-1]}: {product}",
        "description": f"The latest version of each day's {product} product.",
        "license": licences[0] if len(set(licences)) == 1 else "other",
        "extent": {
            "spatial": {"bbox": [_around([box for box in boxes if box])]},
            "temporal": {"interval": [[f"{first}T00:00:00Z", f"{last}T23:59:59Z"]]},
        },
        "links": [*(_link(rel, f"../../{CATALOGUE}") for rel in ("root", "parent")), *links],
    }


def _item_link(store: Store, key: str, href: str) -> Document:
    version = store.open(key)
    item = version.item
    notes = version.lineage.site, item.get("bbox"), item["properties"].get("license", "other")
    return _link("item", href, GEOJSON) | dict(zip(NOTED, notes, strict=True))


def _link(rel: str, href: str, kind: str = JSON) -> Document:
    return {"rel": rel, "href": href, "type": kind}


def _around(boxes: list[list[float]]) -> list[Any]:
    if not boxes:
        return WORLD
    west, south, east, north = zip(*boxes, strict=True)
    if any(box[0] > box[2] for box in boxes):  # one crosses 180 degrees
        return [-180, min(south), 180, max(north)]
    return [min(west), min(south), max(east), max(north)]
