"""Which MODIS a file is from, and when."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.hdf4 import Hdf4File
from retrieval.decoding.standard import Description, is_true, time_span
from retrieval.instruments.satellite.standard import satellite_description

ROWS_IN_SCAN = 10
SCAN_PERIOD = dt.timedelta(milliseconds=1477)
LONGEST_GRANULE = dt.timedelta(hours=2)
PLATFORMS = {"terra": "terra", "am-1": "terra", "aqua": "aqua", "pm-1": "aqua"}
PREFIXES = {"MOD": "terra", "MYD": "aqua"}
STANDARD_NAME = re.compile(r"(?P<prefix>M[OY]D)\w+\.A(?P<start>\d{7}\.\d{4})\b")


@dataclass(frozen=True)
class Granule:
    platform: str  # "terra" or "aqua"
    start: dt.datetime
    end: dt.datetime
    shape: tuple[int, int]
    simulated: bool

    def row_times(self) -> Array:
        scan = np.arange(self.shape[0]) // ROWS_IN_SCAN
        return np.datetime64(self.start, "ns") + scan * np.timedelta64(SCAN_PERIOD)


def read_granule(file: Hdf4File, image: str) -> Granule:
    """`image` names a dataset at 1 km. The file's name is used only if the metadata is silent."""
    rows, columns = file.shape(image)[-2:]
    named = STANDARD_NAME.match(file.path.name)
    platform = (
        PLATFORMS.get(file.metadata("ASSOCIATEDPLATFORMSHORTNAME").lower())
        or PREFIXES.get(file.metadata("SHORTNAME")[:3].upper())
        or (PREFIXES[named["prefix"]] if named else None)
        or file.refuse("its CoreMetadata.0 does not say whether it is from Terra or Aqua")
    )
    start = _time(file, "BEGINNING") or _named_time(named)
    if start is None:
        file.refuse("its CoreMetadata.0 gives no RANGEBEGINNINGDATE and RANGEBEGINNINGTIME")
    if not 1999 <= start.year < 2200:
        file.refuse(f"it starts in {start.year}, which no MODIS granule does")
    end = _time(file, "ENDING")
    if end is None or not start <= end <= start + LONGEST_GRANULE:
        end = start + SCAN_PERIOD * -(-rows // ROWS_IN_SCAN)
    return Granule(platform, start, end, (rows, columns), is_true(file.attribute("simulated")))


def describe_granule(
    file: Hdf4File, granule: Granule, format_name: str, centre: tuple[float, float] | None
) -> Description:
    span = time_span(np.array([granule.start, granule.end], "M8[ns]"), file.refuse)
    instrument = f"MODIS {granule.platform.title()}"
    return satellite_description(format_name, instrument, span, granule.simulated, centre)


def sun_distance(file: Hdf4File, when: dt.datetime) -> float:
    """In AU: the file's own, else the Astronomical Almanac's low-precision formula."""
    stated = file.numbers("Earth-Sun Distance")
    if stated.size == 1 and 0.97 < stated[0] < 1.03:
        return float(stated[0])
    days = (when - dt.datetime(2000, 1, 1, 12)) / dt.timedelta(days=1)
    anomaly = np.radians(357.529 + 0.98560028 * days)
    return float(1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly))


def _time(file: Hdf4File, which: str) -> dt.datetime | None:
    date, clock = file.metadata(f"RANGE{which}DATE"), file.metadata(f"RANGE{which}TIME")
    if not date or not clock:
        return None
    try:
        time = dt.datetime.fromisoformat(f"{date}T{clock}")
    except ValueError:
        file.refuse(f"its CoreMetadata.0 has the time {f'{date} {clock}'[:40]!r}, which is no time")
    return time.astimezone(dt.UTC).replace(tzinfo=None) if time.tzinfo else time


def _named_time(named: re.Match[str] | None) -> dt.datetime | None:
    try:
        return dt.datetime.strptime(named["start"], "%Y%j.%H%M") if named else None
    except ValueError:
        return None
