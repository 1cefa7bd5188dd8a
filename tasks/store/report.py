"""Write a site's campaign report from its versions.

Each day's part is written once for each version and kept beside the pages, so that a report
of years costs little more than the days that are new.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from typing import Any

from retrieval.report.campaign import charts, pages
from retrieval.report.campaign.digest import Digest, is_needed
from retrieval.report.figures import DRAWING
from retrieval.settings.site import Site
from tasks.storage import open_location
from tasks.store.code import report_code
from tasks.store.lineage import SATELLITE, SCAN, UNNAMED
from tasks.store.netcdf import load_product
from tasks.store.versions import Store, Version, day_and_number, site_folder

PICTURES = ("quicklook", "validation_plot", "aircraft_plot")


def default_folder(store: Store, site: str | None = None) -> str:
    return store.location.url("report" + (f"/{site_folder(site)}" if site else ""))


class DayReport:
    """A day's folder in a report. It holds only names, so that it can be sent to a worker."""

    __slots__ = ("folder", "keys", "others", "store")

    def __init__(self, store: str, folder: str, keys: list[str], others: list[str]) -> None:
        """keys: the day's ground versions. others: its latest of each other product."""
        self.store, self.folder, self.keys, self.others = store, folder, keys, others

    def digest_key(self, latest: Version) -> str:
        made_of = latest.item["assets"]["product"]["file:checksum"] + report_code()
        made_of += "".join(self.others)
        return (
            f"{latest.lineage.date}/samples-{hashlib.sha256(made_of.encode()).hexdigest()[:16]}.npz"
        )

    def write(self) -> None:
        store, output = Store(self.store), open_location(self.folder)
        versions = [store.open(key) for key in self.keys]
        latest, date = versions[-1], versions[-1].lineage.date
        product = load_product(store, latest, is_needed)
        digest = Digest.of(product, Site.model_validate(latest.lineage.settings))
        pictures = [name for name in PICTURES if name in latest.item["assets"]]
        files = {f"{name}.png": store.read_asset(latest, name) for name in pictures}
        files["thumbnail.png"] = charts.thumbnail(product)
        others = [store.open(key) for key in self.others]
        for index, other in enumerate(others):
            files[f"other-{index}.png"] = store.read_asset(other, "quicklook")
        day = _day(digest, versions, others)
        files["index.html"] = pages.day_page(latest.lineage.site, day, pictures)
        for entry in output.entries(str(date)):
            if entry.key.startswith(f"{date}/samples-") and entry.key != self.digest_key(latest):
                output.remove(entry.key)
        for name, content in files.items():
            output.write(f"{date}/{name}", content)
        output.write(self.digest_key(latest), digest.to_bytes())  # last: it marks the day as done


class SiteReport:
    def __init__(
        self, store: Store, site: str, folder: str, dates: set[dt.date] | None = None
    ) -> None:
        self.store, self.site, self.output = store, site, open_location(folder)
        keys = defaultdict(list)
        for key in store.record_keys(site):
            keys[day_and_number(key)[0]].append(key)
        wanted = set(map(str, dates or ()))
        others = _other_products(store, site)
        self.days = [
            (
                DayReport(store.location.url(), folder, found, others[date]),
                [store.open(key) for key in found],
            )
            for day, found in keys.items()
            if (date := day.rsplit("/", 1)[1]) in wanted or not wanted
        ]

    def unwritten_days(self) -> list[DayReport]:
        present = {entry.key for entry in self.output.entries()}
        return [day for day, versions in self.days if day.digest_key(versions[-1]) not in present]

    def write_front_page(self, failures: dict[dt.date, str]) -> str:
        """Once every day is written. Returns the page's URL."""
        days = [
            _day(
                Digest.from_bytes(self.output.read(day.digest_key(versions[-1]))),
                versions,
                [self.store.open(key) for key in day.others],
            )
            for day, versions in self.days
        ]
        with DRAWING:
            files = pages.site_files(self.site, days, failures)
        for name, content in files.items():
            self.output.write(name, content)
        return self.output.url("index.html")


def _other_products(store: Store, site: str) -> dict[str, list[str]]:
    """By day, the latest records of the site's other products, and of any overpass that was
    published under no site's name and passed over this one."""
    found = defaultdict(list)
    for product, name in dict.fromkeys(((SCAN, site), (SATELLITE, site), (SATELLITE, UNNAMED))):
        keys = store.record_keys(name, product=product)
        for day, key in {day_and_number(key)[0]: key for key in keys}.items():
            if name == site or _overpasses(store.open(key), site):
                found[day.rsplit("/", 1)[1]].append(key)
    return found


def _overpasses(version: Version, site: str) -> list[dict[str, Any]]:
    comparisons = version.item["properties"].get("cloudwater:ground_comparison", [])
    return [each for each in comparisons if each["site"] == site]


def _day(digest: Digest, versions: list[Version], others: list[Version]) -> pages.Day:
    lineages = [version.lineage.model_dump(mode="json") for version in versions]
    site = versions[-1].lineage.site
    return pages.Day(
        digest,
        versions[-1].item["properties"],
        lineages,
        [(other.item["id"], other.item["properties"]["title"]) for other in others],
        [each for other in others for each in _overpasses(other, site)],
    )
