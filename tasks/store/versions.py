"""The store: immutable versions, each committed by creating its record."""

import datetime as dt
import hashlib
import json
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from retrieval.observations.choose import slug
from tasks.storage import open_location
from tasks.storage.location import DamagedError, MissingError, StorageError
from tasks.store.item import LINEAGE, SHA256_MULTIHASH, Draft, checksum, make_item, record_name
from tasks.store.lineage import GROUND, Input, Lineage

FORMAT_VERSION = 1
MARKER = "cloudwater-store.json"
ABOUT = {
    "format": "cloudwater-store",
    "format_version": FORMAT_VERSION,
    "layout": "<product>/<site>/<day>/v<version>.json is a STAC item that lists one version's"
    " files and holds its lineage. Files that no item lists belong to no version. index/ is a cache"
    " of what each input file is. report/, catalog.json and each collection.json are views of the"
    " versions. All of those may be deleted.",
}
SCRATCH = ("index", "report")  # folders that hold no versions, and are rewritten
RECORD = re.compile(
    r"(?P<product>[^/]+)/(?P<site>[^/]+)/(?P<date>\d{4}-\d\d-\d\d)/v(?P<version>\d{4,})\.json"
)
PLAIN_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")


def site_folder(name: str) -> str:
    """A plain name as it is; any other as a slug with a hash, so that no two names meet."""
    if PLAIN_NAME.fullmatch(name) and ".." not in name and not name.endswith("."):
        return name
    return f"{slug(name) or 'site'}--{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def record_key(lineage: Lineage) -> str:
    day = f"{lineage.product}/{site_folder(lineage.site)}/{lineage.date}"
    return f"{day}/{record_name(lineage.version)}"


def day_and_number(key: str) -> tuple[str, int]:
    """Of a record's key: its day's folder, and its version."""
    day, name = key.rsplit("/", 1)
    return day, int(name.removeprefix("v").removesuffix(".json"))


def version_id(site: str, date: dt.date, version: int, product: str = GROUND) -> str:
    return f"{site_folder(site)}_{date}_{'' if product == GROUND else f'{product}_'}v{version}"


def collection_id(product: str, folder: str) -> str:
    return f"{folder}_{product}"


@dataclass(frozen=True)
class Version:
    key: str
    item: dict[str, Any]
    lineage: Lineage

    @property
    def failed_gates(self) -> list[dict[str, Any]]:
        return list(self.item["properties"].get("cloudwater:failed_gates", []))

    @property
    def instrument_faults(self) -> list[dict[str, str]]:
        return list(self.item["properties"].get("cloudwater:instrument_faults", []))

    @property
    def instruments(self) -> set[str]:
        """The kinds that gave data. An older record tells only of the files that it used."""
        kinds = {file.kind for file in self.lineage.inputs if file.kind}
        recorded = self.item["properties"].get("cloudwater:instruments")
        named = kinds - {"combined", "aircraft"} if recorded is None else set(recorded)
        return named | (kinds & {"weather"}) | {"radar"}

    def asset_key(self, name: str) -> str:
        folder = self.key.rsplit("/", 1)[0]
        return f"{folder}/{self.item['assets'][name]['href'].removeprefix('./')}"

    def as_input(self) -> Input:
        """Its product as another's input. The URL is its key, so that the store can be moved."""
        asset = self.item["assets"]["product"]
        return Input(
            url=self.asset_key("product"),
            size=asset["file:size"],
            sha256=asset["file:checksum"].removeprefix(SHA256_MULTIHASH),
            format="cloudwater",
            kind="product",
        )


class Store:
    def __init__(self, url: str) -> None:
        self.location = open_location(url)

    def exists(self) -> bool:
        """Whether anything was ever published here. Refuses a format from the future."""
        try:
            found = json.loads(self.location.read(MARKER))["format_version"]
        except MissingError:
            return False
        except (ValueError, KeyError, TypeError):
            raise StorageError(f"{self.location.url(MARKER)}: damaged store marker") from None
        if found != FORMAT_VERSION:
            raise StorageError(
                f"{self.location.url()}: the store has format {found}, and this release reads"
                f" {FORMAT_VERSION}; upgrade cloudwater"
            )
        return True

    def record_keys(
        self, site: str | None = None, date: dt.date | None = None, product: str | None = GROUND
    ) -> list[str]:
        """By product, site, day and version. None is any."""
        wanted = {
            "product": product,
            "site": site and site_folder(site),
            "date": date and str(date),
        }
        prefix = "/".join(takewhile(bool, (part or "" for part in wanted.values())))
        found = (RECORD.fullmatch(entry.key) for entry in self.location.entries(prefix))
        matches = [
            match
            for match in found
            if match and all(value in (None, match[part]) for part, value in wanted.items())
        ]
        matches.sort(key=lambda match: (*match.groups()[:3], int(match["version"])))
        return [match[0] for match in matches]

    def versions(
        self, site: str | None = None, date: dt.date | None = None, product: str | None = GROUND
    ) -> Iterator[Version]:
        return map(self.open, self.record_keys(site, date, product))

    def latest(self, site: str, date: dt.date, product: str = GROUND) -> Version | None:
        keys = self.record_keys(site, date, product)
        return self.open(keys[-1]) if keys else None

    def latest_keys(self, site: str) -> dict[dt.date, str]:
        """Of a site's ground product, in the order of the days."""
        return {dt.date.fromisoformat(key.split("/")[2]): key for key in self.record_keys(site)}

    def latest_between(
        self, site: str | None, start: dt.date | None, end: dt.date | None, product: str = GROUND
    ) -> list[Version]:
        """Each day's latest version. The last day is included, and None is no limit."""
        keys = {day_and_number(key)[0]: key for key in self.record_keys(site, product=product)}
        first, last = str(start or dt.date.min), str(end or dt.date.max)
        return [self.open(key) for day, key in keys.items() if first <= day[-len(first) :] <= last]

    def open(self, key: str) -> Version:
        try:
            item = json.loads(self.location.read(key))
            return Version(key, item, Lineage.model_validate(item["properties"][LINEAGE]))
        except (ValueError, KeyError, TypeError):
            raise DamagedError(f"{self.location.url(key)}: damaged version record") from None

    def asset_url(self, version: Version, name: str) -> str:
        return self.location.url(version.asset_key(name))

    def read_asset(self, version: Version, name: str) -> bytes:
        content = self.location.read(version.asset_key(name))
        if checksum(content) != version.item["assets"][name]["file:checksum"]:
            raise DamagedError(
                f"{self.asset_url(version, name)}: its checksum is not the recorded one"
            )
        return content

    def publish(
        self,
        site: str,
        date: dt.date,
        succeed: Callable[[Lineage | None], Lineage | None],
        draft: Callable[[Lineage], Draft],
        product: str = GROUND,
    ) -> tuple[Version, bool]:
        """Commit the next version. Returns the latest one, and whether this call made it.

        `succeed` gives the lineage that follows the latest, or None if nothing has changed.
        It is asked again whenever another writer gets in first.
        """
        self.prepare()
        while True:
            latest = self.latest(site, date, product)
            lineage = succeed(latest.lineage if latest else None)
            if lineage is None:
                assert latest is not None
                return latest, False
            if version := self._commit(lineage, draft(lineage)):
                return version, True

    def prepare(self) -> None:
        """Mark the store, and make sure that it refuses to create what is already there."""
        marker = json.dumps(ABOUT, indent=2).encode()
        if not self.exists():
            self.location.create(MARKER, marker)
        if self.location.create(MARKER, marker):
            raise StorageError(
                f"{self.location.url()}: this storage ignores create-if-absent, so two writers"
                " could overwrite each other's versions; nothing was published"
            )

    def _commit(self, lineage: Lineage, draft: Draft) -> Version | None:
        folder = f"v{lineage.version:04d}-{uuid.uuid4().hex[:16]}"
        item = make_item(
            version_id(lineage.site, lineage.date, lineage.version, lineage.product),
            collection_id(lineage.product, site_folder(lineage.site)),
            folder,
            draft,
            lineage,
        )
        version = Version(record_key(lineage), item, lineage)
        for name, asset in draft.assets.items():
            self.location.write(version.asset_key(name), asset.content)
        record = json.dumps(item, indent=1, allow_nan=False).encode()
        # A retry after a lost answer finds the key taken by its own first attempt.
        if self.location.create(version.key, record) or self.location.read(version.key) == record:
            return version
        for name in draft.assets:
            with suppress(StorageError):  # no record lists them, so they only take up room
                self.location.remove(version.asset_key(name))
        return None
