"""A version's record: a STAC 1.1 item that lists its assets and holds its lineage."""

import hashlib
from dataclasses import dataclass
from typing import Any

from tasks.store.lineage import Lineage

EXTENSIONS = [
    "https://stac-extensions.github.io/file/v2.1.0/schema.json",
    "https://stac-extensions.github.io/version/v1.2.0/schema.json",
]
LINEAGE = "cloudwater:lineage"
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
    position: tuple[float, float] | None  # longitude, latitude


def checksum(content: bytes) -> str:
    return SHA256_MULTIHASH + hashlib.sha256(content).hexdigest()


def record_name(version: int) -> str:
    return f"v{version:04d}.json"


def make_item(item_id: str, folder: str, draft: Draft, lineage: Lineage) -> dict[str, Any]:
    """Every link is relative, so that the store can be moved."""
    links = []
    if lineage.replaces:
        href = f"./{record_name(lineage.replaces)}"
        links.append({"rel": "predecessor-version", "href": href, "type": "application/geo+json"})
    place: dict[str, Any] = {"geometry": None}
    if draft.position:
        point = list(draft.position)
        place = {"geometry": {"type": "Point", "coordinates": point}, "bbox": point * 2}
    record = lineage.model_dump(mode="json")
    return {
        "type": "Feature",
        "stac_version": "1.1.0",
        "stac_extensions": EXTENSIONS,
        "id": item_id,
        **place,
        "properties": {
            "datetime": f"{lineage.date}T00:00:00Z",
            "created": record["created"],
            "version": str(lineage.version),
            **draft.properties,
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
