"""A version's record: a STAC 1.1 item that lists its assets and holds its lineage."""

import datetime as dt
import hashlib
from dataclasses import dataclass
from typing import Any

from tasks.store.lineage import Lineage

EXTENSIONS = [
    "https://stac-extensions.github.io/file/v2.1.0/schema.json",
    "https://stac-extensions.github.io/version/v1.2.0/schema.json",
]
LINEAGE = "cloudwater:lineage"
CATALOGUE, COLLECTION = "catalog.json", "collection.json"
SHA256_MULTIHASH = "1220"  # the code of SHA-256, and its length


@dataclass(frozen=True)
class Asset:
    file_name: str
    content: bytes
    media_type: str
    role: str
    title: str


@dataclass(frozen=True)
class Draft:
    """A version ready to be stored."""

    assets: dict[str, Asset]
    properties: dict[str, Any]
    place: dict[str, Any] | None  # its geometry and bbox


def checksum(content: bytes) -> str:
    return SHA256_MULTIHASH + hashlib.sha256(content).hexdigest()


def record_name(version: int) -> str:
    return f"v{version:04d}.json"


def make_item(
    item_id: str, collection: str, folder: str, draft: Draft, lineage: Lineage
) -> dict[str, Any]:
    """Every link is relative, so that the store can be moved."""
    above = {"root": f"../../../{CATALOGUE}", "parent": f"../{COLLECTION}"}
    links = [
        {"rel": rel, "href": href, "type": "application/json"}
        for rel, href in (above | {"collection": above["parent"]}).items()
    ]
    if lineage.replaces:
        href = f"./{record_name(lineage.replaces)}"
        links.append({"rel": "predecessor-version", "href": href, "type": "application/geo+json"})
    record = lineage.model_dump(mode="json")
    return {
        "type": "Feature",
        "stac_version": "1.1.0",
        "stac_extensions": EXTENSIONS,
        "id": item_id,
        "collection": collection,
        **(draft.place or {"geometry": None}),
        "properties": {
            "created": record["created"],
            "version": str(lineage.version),
            **draft.properties,
            **_times(draft.properties, lineage.date),
            "license": licence_of(lineage),
            LINEAGE: record,
        },
        "links": links,
        "assets": {
            name: {
                "href": f"./{folder}/{asset.file_name}",
                "type": asset.media_type,
                "title": asset.title,
                "roles": [asset.role],
                "file:size": len(asset.content),
                "file:checksum": checksum(asset.content),
            }
            for name, asset in draft.assets.items()
        },
    }


def licence_of(lineage: Lineage) -> str:
    """As STAC wants it: an SPDX name, or "other"."""
    stated = lineage.credit.get("license", " ")
    return stated if len(stated.split()) == 1 else "other"


def _times(properties: dict[str, Any], date: dt.date) -> dict[str, str]:
    """A search includes both ends, so a day ends before the next one's midnight."""
    last = f"{date}T23:59:59Z"
    start = min(properties.get("start_datetime", f"{date}T00:00:00Z"), last)
    end = max(min(properties.get("end_datetime", last), last), start)
    first, final = map(dt.datetime.fromisoformat, (start, end))
    middle = f"{first + (final - first) / 2:%Y-%m-%dT%H:%M:%SZ}"
    return {"datetime": middle, "start_datetime": start, "end_datetime": end}
