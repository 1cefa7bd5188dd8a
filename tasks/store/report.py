"""Write a site's campaign report from its versions.

Each day's part is written once for each version and kept beside the pages, so that a report
of years costs little more than the days that are new.
"""

import datetime as dt
import hashlib
from collections import defaultdict

from retrieval.report.campaign import charts, pages
from retrieval.report.campaign.digest import Digest, is_needed
from retrieval.report.figures import DRAWING
from retrieval.site import Site
from tasks.store.lineage import report_code
from tasks.store.location import open_location
from tasks.store.netcdf import load_product
from tasks.store.versions import Store, Version, day_and_number, site_folder

PICTURES = ("quicklook", "validation_plot", "aircraft_plot")


def default_folder(store: Store, site: str | None = None) -> str:
    return store.location.url("report" + (f"/{site_folder(site)}" if site else ""))


class DayReport:
    """A day's folder in a report. It holds only names, so that it can be sent to a worker."""

    __slots__ = ("folder", "keys", "store")

    def __init__(self, store: str, folder: str, keys: list[str]) -> None:
        self.store, self.folder, self.keys = store, folder, keys

    def digest_key(self, latest: Version) -> str:
        made_of = latest.item["assets"]["product"]["file:checksum"] + report_code()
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
        files["index.html"] = pages.day_page(latest.lineage.site, _day(digest, versions), pictures)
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
        self.days = [
            (DayReport(store.location.url(), folder, found), [store.open(key) for key in found])
            for day, found in keys.items()
            if not wanted or day.rsplit("/", 1)[1] in wanted
        ]

    def unwritten_days(self) -> list[DayReport]:
        present = {entry.key for entry in self.output.entries()}
        return [day for day, versions in self.days if day.digest_key(versions[-1]) not in present]

    def write_front_page(self, failures: dict[dt.date, str]) -> str:
        """Once every day is written. Returns the page's URL."""
        days = [
            _day(Digest.from_bytes(self.output.read(day.digest_key(versions[-1]))), versions)
            for day, versions in self.days
        ]
        with DRAWING:
            files = pages.site_files(self.site, days, failures)
        for name, content in files.items():
            self.output.write(name, content)
        return self.output.url("index.html")


def _day(digest: Digest, versions: list[Version]) -> pages.Day:
    lineages = [version.lineage.model_dump(mode="json") for version in versions]
    return pages.Day(digest, versions[-1].item["properties"], lineages)
