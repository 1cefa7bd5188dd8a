"""The ACTRIS Cloudnet data portal.

cloudnet-api-client shows the calls. It is not used, since it cannot resume a download.
"""

import datetime as dt
import hashlib
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urljoin

from retrieval.settings.site import ArchiveChoice
from tasks.storage.archives.archive import Archive
from tasks.storage.archives.transfer import RefusedError, get_file, get_json
from tasks.storage.location import Entry, Origin, StorageError, WithheldError

PRODUCTS = ("radar", "lidar", "mwr", "mwr-single", "disdrometer", "weather-station", "model")
LICENCE = "CC-BY-4.0"
ANY = "*"  # product


class Cloudnet(Archive):
    form = "cloudnet://SITE, such as cloudnet://palaiseau"
    address_setting = "CLOUDWATER_CLOUDNET_URL"
    usual_address = "https://cloudnet.fmi.fi/api"

    def __init__(self, url: str) -> None:
        super().__init__(url, r"[^/]+")

    def require(self) -> None:
        try:
            sites = get_json(f"{self.address}/sites", self.root)
            names = {site.get("humanReadableName") or "": site["id"] for site in sites}
            ids = {site["id"]: site["id"] for site in sites}
        except (KeyError, TypeError, AttributeError):
            raise StorageError(f"{self.root}: the archive's sites cannot be read") from None
        if self.site not in ids:
            raise self._unknown_site(names | ids)

    def _choice_of(self, name: str) -> ArchiveChoice:
        return ArchiveChoice(products=(ANY, "model"))

    def _between(self, first: dt.date, last: dt.date, choice: ArchiveChoice) -> list[Entry]:
        products = choice.products or PRODUCTS
        span = {"site": self.site, "dateFrom": first, "dateTo": last}
        measured = [product for product in products if product != "model"]
        which = {} if ANY in products else {"product": measured}
        queries = {"files": span | which} if measured else {}
        queries |= {"model-files": span} if "model" in products else {}
        try:
            return [
                self._entry(file)
                for path, query in queries.items()
                for file in get_json(f"{self.address}/{path}?{urlencode(query, True)}", self.root)
            ]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise StorageError(f"{self.root}: the archive's listing cannot be read") from None
        except RefusedError as error:
            self.require()
            hint = "; check archive.products" if choice.products else ""
            raise StorageError(f"{error}{hint}") from None

    def _entry(self, file: dict[str, Any]) -> Entry:
        name, checksum = file["filename"], file.get("checksum")
        day = dt.date.fromisoformat((file.get("measurementDate") or name[:8])[:10])
        # A file that may still change has no handle of its own yet.
        pid = file.get("pid") or f"urn:uuid:{file['uuid']}"
        citation = f"ACTRIS Cloudnet data portal: {name}. {pid}"
        address = urljoin(f"{self.address}/", file["downloadUrl"])
        origin = Origin((day,), citation, LICENCE, pid, address, checksum)
        stamp = checksum or f"{file['uuid']} {file['updatedAt']}"
        return Entry(self._key(day, name), int(file["size"]), stamp, origin)

    def _fetch(self, entry: Entry, name: str, target: Path) -> None:
        assert entry.origin and entry.origin.address
        url, wanted = self.url(entry.key), (entry.origin.checksum or "").lower()
        for _ in range(2):  # once more, in case it was damaged on the way
            get_file(entry.origin.address, url, target)
            with target.open("rb") as stream:
                found = hashlib.file_digest(stream, "md5" if len(wanted) == 32 else "sha256")
            if found.hexdigest() == wanted if wanted else target.stat().st_size == entry.size:
                return
        raise WithheldError(f"{url}: its checksum is not the one that the archive lists")
