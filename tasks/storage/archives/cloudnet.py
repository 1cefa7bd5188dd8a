"""The ACTRIS Cloudnet data portal.

cloudnet-api-client shows the calls. It is not used, since it cannot resume a download.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urljoin

from retrieval.settings.site import ArchiveChoice
from tasks.storage.archives.archive import Archive
from tasks.storage.archives.transfer import RefusedError, get_file, get_json
from tasks.storage.location import Entry, Origin, ReplacedError, StorageError, WithheldError

PRODUCTS = ("radar", "lidar", "mwr", "mwr-single", "disdrometer", "weather-station", "rain-gauge")
# For a day without a radar's own file. The oldest years have no other.
COMBINED = "categorize"
LICENCE = "CC-BY-4.0"
ANY = "*"  # product

File = dict[str, Any]  # as the portal lists it


class Cloudnet(Archive):
    form = "cloudnet://SITE, such as cloudnet://palaiseau"
    address_setting = "CLOUDWATER_CLOUDNET_URL"
    usual_address = "https://cloudnet.fmi.fi/api"

    def __init__(self, url: str) -> None:
        super().__init__(url, r"[^/]+")

    def require(self) -> None:
        with self._understood("sites"):
            sites = self._get("sites")
            names = {site.get("humanReadableName") or "": site["id"] for site in sites}
            ids = {site["id"]: site["id"] for site in sites}
        if self.site not in ids:
            raise self._unknown_site(names | ids)

    def download_version(self, target: Path, sha256: str | None, uuid: str | None) -> None:
        """A listing has only the newest version and the best model, but the others are kept."""
        with self._understood("listing"):
            files = self._versions(uuid)
            wanted = [self._entry(file) for file in files if file.get("checksum") == sha256]
        if wanted:
            self._download(wanted[0], self.root, target)
        else:
            self.download("", target)

    def _versions(self, uuid: str | None) -> list[File]:
        """Of the file that the URL names. Lineages of earlier releases have no uuid."""
        if uuid:
            with suppress(RefusedError):
                return [self._get(f"files/{quote(uuid, safe='')}")]
        return self._files(self._day, self._day, (ANY, "model"), every=True) if self._day else []

    def _choice_of(self, name: str) -> ArchiveChoice:
        return ArchiveChoice(products=(ANY, "model"))

    def _between(self, first: dt.date, last: dt.date, choice: ArchiveChoice) -> list[Entry]:
        with self._understood("listing"):
            try:
                files = self._files(first, last, choice.products or (*PRODUCTS, COMBINED, "model"))
            except RefusedError as error:
                self.require()
                hint = "; check archive.products" if choice.products else ""
                raise StorageError(f"{error}{hint}") from None
            modern = {(_day(file), _product(file)) for file in files if not file.get("legacy")}
            files = [f for f in files if not (f.get("legacy") and (_day(f), _product(f)) in modern)]
            if not choice.products:
                with_radar = {_day(file) for file in files if _product(file) == "radar"}
                files = [f for f in files if _product(f) != COMBINED or _day(f) not in with_radar]
            nominal = set(self._nominal(files))
            return [self._entry(file, file["uuid"] in nominal) for file in files]

    def _files(
        self, first: dt.date, last: dt.date, products: Sequence[str], every: bool = False
    ) -> list[File]:
        """`every` version and model, not only the best. The two routes take different keys."""
        span = {"site": self.site, "dateFrom": first, "dateTo": last}
        files: list[File] = []
        if measured := [product for product in products if product != "model"]:
            which = {} if ANY in products else {"product": measured}
            versions = {"allVersions": "true"} if every else {}
            files += self._get("files", **span, **which, **versions, showLegacy="true")
        if "model" in products:
            files += self._get("model-files", **span, **({"allModels": "true"} if every else {}))
        return files

    def _nominal(self, files: list[File]) -> Iterator[str]:
        """The uuids of the nominal instruments' files, on days that have a choice.

        An answer holds back to its own date, so a long campaign needs few.
        """
        rivals: dict[tuple[str, dt.date], list[File]] = defaultdict(list)
        for file in files:
            rivals[_product(file).removesuffix("-single"), _day(file)].append(file)
        known: dict[str, tuple[dt.date, str | None]] = {}

        def named(product: str, day: dt.date) -> str | None:
            if product not in known or day < known[product][0]:
                known[product] = self._nominal_on(day, product)
            return known[product][1]

        for (kind, day), own in sorted(rivals.items(), reverse=True):
            if kind in PRODUCTS and len(set(map(_instrument, own))) > 1:
                asked = ("mwr-single", kind) if kind == "mwr" else (kind,)
                pid = next(filter(None, (named(product, day) for product in asked)), None)
                yield from (file["uuid"] for file in own if pid and _instrument(file) == pid)

    def _nominal_on(self, day: dt.date, product: str) -> tuple[dt.date, str | None]:
        """Since when, and its pid."""
        try:
            answer = self._get("nominal-instrument", site=self.site, product=product, date=day)
        except RefusedError:  # the site had named none by then
            return dt.date.min, None
        since = dt.date.fromisoformat(str(answer.get("measurementDate") or day)[:10])
        return since, answer["nominalInstrument"]["pid"]

    def _entry(self, file: File, nominal: bool = False) -> Entry:
        name, checksum, day = file["filename"], file.get("checksum"), _day(file)
        # A file that may still change has no handle of its own yet.
        pid = file.get("pid") or f"urn:uuid:{file['uuid']}"
        origin = Origin(
            days=(day,),
            citation=f"ACTRIS Cloudnet data portal: {name}. {pid}",
            licence=LICENCE,
            pid=pid,
            address=urljoin(f"{self.address}/", file["downloadUrl"]),
            checksum=checksum,
            uuid=file["uuid"],
            volatile=bool(file.get("volatile")),
            instrument_pid=_instrument(file),
            nominal=nominal,
            error_level=file.get("errorLevel"),
        )
        stamp = checksum or f"{file['uuid']} {file['updatedAt']}"
        return Entry(self._key(day, name), int(file["size"]), stamp, origin)

    def _fetch(self, entry: Entry, name: str, target: Path) -> None:
        """Today's files are replaced about hourly, so one that fails is first listed again."""
        assert entry.origin
        url, day = self.url(entry.key), entry.origin.days[0]
        try:
            self._download(entry, url, target)
        except WithheldError as error:
            with self._understood("listing"):
                files = [f for f in self._files(day, day, (ANY, "model")) if f["filename"] == name]
                now = [self._entry(file, entry.origin.nominal) for file in files]
            if now and entry.stamp not in (each.stamp for each in now):
                raise ReplacedError(url, replace(now[0], key=entry.key)) from None
            if not isinstance(error, _WrongChecksumError):
                raise
            self._download(entry, url, target)  # it may have been damaged on the way

    def _download(self, entry: Entry, url: str, target: Path) -> None:
        assert entry.origin and entry.origin.address
        wanted = (entry.origin.checksum or "").lower()
        get_file(entry.origin.address, url, target)
        with target.open("rb") as stream:
            found = hashlib.file_digest(stream, "md5" if len(wanted) == 32 else "sha256")
        if found.hexdigest() != wanted if wanted else target.stat().st_size != entry.size:
            raise _WrongChecksumError(f"{url}: its checksum is not the one that the archive lists")

    def _get(self, path: str, **query: object) -> Any:
        return get_json(f"{self.address}/{path}?{urlencode(query, True)}".rstrip("?"), self.root)

    @contextmanager
    def _understood(self, what: str) -> Iterator[None]:
        try:
            yield
        except (KeyError, TypeError, ValueError, AttributeError):
            raise StorageError(f"{self.root}: the archive's {what} cannot be read") from None


class _WrongChecksumError(WithheldError):
    pass


def _day(file: File) -> dt.date:
    return dt.date.fromisoformat((file.get("measurementDate") or file["filename"][:8])[:10])


def _product(file: File) -> str:
    return str((file.get("product") or {}).get("id"))


def _instrument(file: File) -> str | None:
    return (file.get("instrument") or {}).get("pid") or file.get("instrumentPid")
