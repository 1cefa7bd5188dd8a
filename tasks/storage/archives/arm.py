"""The ARM user facility's Live Data service."""

import datetime as dt
import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

from retrieval.settings.site import ArchiveChoice
from tasks.storage.archives.archive import Archive
from tasks.storage.archives.transfer import RefusedError, get_file, get_json
from tasks.storage.location import Entry, Origin, StorageError

WATER_PATHS = "mwrret1liljclou.c2 mwrret1liljclou.c1 mwrret2turn.c1 mwr3c.b1"
# For each instrument, the datastreams that can be read. A day takes the first that it has.
DATASTREAMS = (
    "kazrcfrcorge.c1 kazrcfrcorge.c0 kazrcorge.c1 kazrcfrgeqc.b1 kazr2cfrgeqc.b1"
    " kazrcfrge.a1 kazr2cfrge.a1 kazrge.b1 kazrge.a1"
    " mmcrmom.b1 mmcr.b1 arsclkazr1kollias.c1 arsclkazr1kollias.c0 arscl1cloth.c1",
    "mwacrcfrqc.b1 mwacrcfr.a1 mwacr.a1 wacr.b1 arsclwacr1kollias.c1",
    f"{WATER_PATHS} mwrlos.b1",
    f"mwrlos.b1 {WATER_PATHS}",  # it is taken as well, since it knows when the window was wet
    "ceil.b1 vceil25k.b1",
    "sondewnpn.b1 interpolatedsonde.c1",
    "met.b1",
    "ldquants.c1 vdisquants.c1",
)
NEXT_DOOR = {("sgp/C1", "met.b1"): "E13"}  # facilities that stand at the same place
MOBILE = (
    "acx anx asi awr bnf cor crg dst epc fkb gan grw guc hfe hou kcg mag mao maq mar mos nim oli"
    " pgh pvc pye sbs tmp"
)
SITES = ["sgp/C1", "nsa/C1", "nsa/C2", "ena/C1", "twp/C1", "twp/C2", "twp/C3", "shb/C1"]
SITES += [f"{site}/M1" for site in MOBILE.split()]
FIRST_DAY = dt.date(1992, 1, 1)
LICENCE = "Free and open, with ARM acknowledged as the source"
FILE = re.compile(r"(?P<stream>[^.]+\.\w\w)\.(?P<start>\d{8}\.\d{6})\.")
NONE_FOUND = re.compile(r"no (files|data|results)|not found|(invalid|unknown) datastream", re.I)
WRONG_LOGIN = ": check ARM_USERNAME and ARM_TOKEN"
DAY = dt.timedelta(days=1)


class Arm(Archive):
    form = "arm://SITE/FACILITY, such as arm://ena/C1"
    address_setting = "CLOUDWATER_ARM_URL"
    usual_address = "https://adc.arm.gov/armlive/data"

    def __init__(self, url: str) -> None:
        super().__init__(url, r"[A-Za-z]+/[A-Za-z]\d+")
        self._code, self._facility = (
            self.site.lower().split("/")[0],
            self.site.upper().split("/")[1],
        )

    def require(self) -> None:
        """The service has no list of sites. One that is not known here, and gave no files for
        the days asked, exists if it has ever had any."""
        codes = {site.partition("/")[0] for site in SITES}
        is_outpost = self._code in codes and self._facility[0] not in "CM"
        if is_outpost or f"{self._code}/{self._facility}" in SITES:
            return
        streams = dict.fromkeys(" ".join(reversed(DATASTREAMS)).split())  # daily files first
        if not any(self._starts(stream, FIRST_DAY, dt.date.today()) for stream in streams):
            raise self._unknown_site({site: site for site in SITES})

    def stand_ins(self, origin: Origin) -> list[Entry]:
        found = self._first_of(origin.fallbacks, {origin.days[0]})
        return self._below({entry.key: entry for entry in found})

    def _choice_of(self, name: str) -> ArchiveChoice:
        return ArchiveChoice(datastreams=(".".join(name.split(".")[:2]),) if name else ())

    def _between(self, first: dt.date, last: dt.date, choice: ArchiveChoice) -> Iterator[Entry]:
        around = {first + DAY * n for n in range(-1, (last - first).days + 2)}
        lines = [tuple(line.split()) for line in DATASTREAMS]
        for chosen in choice.datastreams:  # each is taken, and others that are chosen back it up
            line = next((line for line in lines if chosen in line), ())
            others = (each for each in line if each in choice.datastreams and each != chosen)
            yield from self._first_of((chosen, *others), around)
        for line in () if choice.datastreams else lines:
            yield from self._first_of(line, around)

    def _first_of(self, streams: tuple[str, ...], lacking: set[dt.date]) -> Iterator[Entry]:
        """For each day, the files of the first datastream that has any."""
        for place, stream in enumerate(streams):
            starts = self._starts(stream, min(lacking), max(lacking)) if lacking else {}
            starts = {name: start for name, start in starts.items() if start.date() in lacking}
            lacking = lacking - {start.date() for start in starts.values()}
            yield from self._entries(starts, streams[place + 1 :])

    def _starts(self, stream: str, first: dt.date, last: dt.date) -> dict[str, dt.datetime]:
        """The files of a datastream, and when each starts."""
        if stream == stream.lower():  # a whole name has its facility in capitals
            facility = NEXT_DOOR.get((f"{self._code}/{self._facility}", stream), self._facility)
            stream = self._code + stream.replace(".", f"{facility}.", 1)
        query = {"ds": stream, "start": first, "end": last + DAY, "wt": "json"}
        try:
            answer = get_json(self._call("query", query), self.root, WRONG_LOGIN)
        except RefusedError as error:
            if error.status == 404:
                return {}
            raise StorageError(f"{error}{WRONG_LOGIN * (error.status in (401, 403))}") from None
        try:
            if answer["status"] != "success" and not NONE_FOUND.search(str(answer)):
                raise ValueError
            return {
                name: dt.datetime.strptime(match["start"], "%Y%m%d.%H%M%S")
                for name in answer.get("files") or ()
                if (match := FILE.match(name)) and match["stream"] == stream
            }
        except (KeyError, TypeError, ValueError):
            raise StorageError(f"{self.root}: the archive could not list {stream}") from None

    def _entries(
        self, starts: dict[str, dt.datetime], fallbacks: tuple[str, ...]
    ) -> Iterator[Entry]:
        """A sonde serves for half a day either side, and a day's last file may pass midnight."""
        latest = {start.date(): start for start in sorted(starts.values())}
        for name, start in starts.items():
            day, stream = start.date(), ".".join(name.split(".")[:2])
            days = [day]
            if "sondewnpn" in stream and start.hour < 12:
                days.append(day - DAY)
            elif "sondewnpn" in stream or (start == latest[day] and start.hour > 0):
                days.append(day + DAY)
            citation = f"Atmospheric Radiation Measurement (ARM) user facility: {stream}."
            origin = Origin(
                tuple(days), citation, LICENCE, series=f"{stream} {day}", fallbacks=fallbacks
            )
            # The listing gives no size, time or checksum, so a file is known by its name alone.
            yield Entry(self._key(day, name), 0, name, origin)

    def _fetch(self, entry: Entry, name: str, target: Path) -> None:
        get_file(self._call("saveData", {"file": name}), self.url(entry.key), target, WRONG_LOGIN)

    def _call(self, path: str, query: dict[str, object]) -> str:
        user = os.environ.get("ARM_USERNAME", "").strip()
        token = (os.environ.get("ARM_TOKEN") or os.environ.get("ARM_PASSWORD", "")).strip()
        if not (user and token):
            raise StorageError(
                f"{self.root}: set ARM_USERNAME and ARM_TOKEN, from your ARM account"
            )
        return f"{self.address}/{path}?{urlencode({'user': f'{user}:{token}'} | query, safe=':')}"
