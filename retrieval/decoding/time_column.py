"""The times of a text table: stamps, a date with a clock, or time since a date."""

import re
from dataclasses import dataclass, replace

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import stamps, times
from retrieval.decoding.headings import Label
from retrieval.decoding.text import Row, TextFile, numbers
from retrieval.decoding.units import UnitsError

ROLES = {
    "zone": r"time ?zone|tz|utc offset",
    "time": r"(?:launch|release|obs|observation|valid|sample)? ?"
    r"(?:date ?(?:/|&|and|-)? ?time|time ?stamp|time(?: of day)?)|launch|(?=utc|unix|epoch)"
    r"|(?=\w+ since )",
    "date": r"(?:launch |release )?date",
    "year": r"year|yyyy|yr",
    "month": r"month|mon|mo|mm",
    "day": r"day|dd",
    "hour": r"hours?|hh|hr",
    "minute": r"minutes?|min|mi|mn|mm",
    "second": r"seconds?|sec|ss",
}
SECONDS = {
    r"ms|msec|milliseconds?": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"days?": 86_400.0,
}
UNIT = re.compile(rf"(?:decimal )?({'|'.join(SECONDS)})(?: (?:since|from|after) midnight| of day)?")
ZONE = re.compile(
    rf"(?:\b(?:utc|gmt) ?|(?<!\S))[-+] ?\d[\d:]*|\b(?:{'|'.join(filter(None, stamps.ZONES))})\b"
)
UNIX = re.compile(r"\b(?:unix|posix|epoch)(?: ?time(?:stamp)?)?\b")
LAYOUT = re.compile(r"iso.*|[-ymdhs:/.tzf ]*(?:am/pm)?")
LOCAL = re.compile(r"\b(?:local|lt|lst)\b")
HEADING = {
    role: re.compile(rf"(?:(utc|gmt|local|unix|posix|epoch) ?)??(?:{names}) ?(.*)")
    for role, names in ROLES.items()
}
SAY_ORDER = 'write the year first, or head the column "time (dd/mm/yyyy)" or "time (mm/dd/yyyy)"'


@dataclass(frozen=True)
class Clock:
    """The columns that tell the time, and what their headings add, both by role."""

    columns: dict[str, int]
    said: dict[str, str]
    zone: float | None = 0.0  # s east, where neither headings nor cells give one; None is unknown
    date: str = ""  # where no column gives one

    @property
    def is_stopwatch(self) -> bool:
        """Whether it counts from a start that it does not name."""
        return _is_stopwatch(self.said.get("time", ""))

    def without(self, role: str) -> "Clock":
        columns = {other: index for other, index in self.columns.items() if other != role}
        return replace(self, columns=columns, said={other: self.said[other] for other in columns})

    def alone(self) -> "Clock":
        """For rows that hold only its own columns."""
        return replace(self, columns={role: place for place, role in enumerate(self.columns)})


def names_a_time(names: list[str]) -> bool:
    clock = find_clock([(name, "") for name in names])
    return clock is not None and bool({"time", "hour"} & clock.columns.keys())


def find_clock(labels: list[Label]) -> Clock | None:
    found: dict[str, list[tuple[int, str]]] = {}
    for index, (name, units) in enumerate(labels):
        plain = " ".join(name.lower().replace("_", " ").split())
        for role, pattern in HEADING.items():
            match = pattern.fullmatch(plain)
            if match and _qualifies(match[2]) and not (plain == "mm" and role in found):
                said = f"{match[1] or ''} {match[2]} {units.lower().strip('-')}"
                found.setdefault(role, []).append((index, " ".join(said.split())))
                break
    best = {
        role: min(each, key=lambda one: (bool(LOCAL.search(one[1])), _is_stopwatch(one[1])))
        for role, each in found.items()
    }
    if not ({"time", "date"} & best.keys() or {"day", "hour"} <= best.keys()):
        return None
    return Clock({r: one[0] for r, one in best.items()}, {r: one[1] for r, one in best.items()})


def read_times(file: TextFile, rows: list[Row], clock: Clock, commas: bool) -> Array:
    """UTC, and NaT where a row has none."""
    return time_readings(file, rows, clock, commas).settled(file, None, SAY_ORDER)


def time_readings(file: TextFile, rows: list[Row], clock: Clock, commas: bool) -> stamps.Readings:
    said = clock.said.get("time", "")
    if UNIX.search(said) or re.search(r"since (?!midnight)", said):
        return _counted(file, _numbers(file, rows, clock.columns["time"], commas), clock)
    zone, layout = _zone_and_layout(file, clock)
    texts = _joined(file, rows, clock, commas)
    if "zone" in clock.columns:
        zones = (row[clock.columns["zone"]] for _, row in rows)
        texts = [
            text and f"{text} {'+' * name[:1].isdigit()}{name}"
            for text, name in zip(texts, zones, strict=True)
        ]
    found = stamps.read_stamps(file, [line for line, _ in rows], texts, zone, _orders(layout))
    if clock.date and not {"date", "day"} & clock.columns.keys() and not _is_dated(rows, clock):
        return replace(found, by_order={o: _unwound(t) for o, t in found.by_order.items()})
    return found


def since(file: TextFile, elapsed: Array, units: str, name: str = "its time") -> Array:
    """From "<unit> since <date>"."""
    try:
        return times.decode(elapsed, units)
    except UnitsError as error:
        file.refuse(f"{name} {error}")


def _qualifies(rest: str) -> bool:
    """Whether what follows "time" in a name says how it is given, as "time lag" does not."""
    bare = UNIX.sub("", LOCAL.sub("", ZONE.sub("", rest))).strip(" ,/").removeprefix("in ").strip()
    is_layout = re.search("yy|hh|iso", bare) and LAYOUT.fullmatch(bare)
    return bool(not bare or is_layout or UNIT.fullmatch(bare) or re.match(r"\w+ since ", bare))


def _is_stopwatch(said: str) -> bool:
    return said in ("mm:ss", "min:sec") or bool(
        re.fullmatch(rf"(?:{'|'.join(SECONDS)})(?: (?:since|from|after) (?:launch|release))?", said)
    )


def _unit(said: str) -> float | None:
    match = UNIT.fullmatch(ZONE.sub("", said).strip(" ,/").removeprefix("in "))
    return match and next(size for name, size in SECONDS.items() if re.fullmatch(name, match[1]))


def _numbers(file: TextFile, rows: list[Row], index: int, commas: bool) -> Array:
    try:
        values = numbers(rows, index, commas)
    except ValueError as error:
        file.refuse(str(error))
    return np.where(values < 0, np.nan, values)


def _counted(file: TextFile, elapsed: Array, clock: Clock) -> stamps.Readings:
    """Unix time, or time since a date in any spelling."""
    said = clock.said["time"]
    match = re.search(r"(\w+) since (.*)", said)
    if LOCAL.search(said):
        file.refuse(f"time is in {said!r}, which gives no UTC date: {stamps.ADVICE}")
    if match is None or not re.search(r"\d", match[2]):
        stated = match[1] if match else UNIX.sub("", ZONE.sub("", said)).strip(" ,")
        unit = _unit(stated or "s") if UNIX.search(said) else None
        if unit is None:
            file.refuse(f"time is in {said!r}, which gives no UTC date: {stamps.ADVICE}")
        return stamps.Readings({"": stamps.from_unix(elapsed * unit)})
    before = ZONE.search(said[: match.start()])
    zone = stamps.zone_seconds(before[0]) if before else clock.zone
    if zone == 0 and times.TIME_UNITS.fullmatch(match[0]) and "." not in match[2][:3]:
        return stamps.Readings({"": since(file, elapsed, match[0], "time")})
    unit = _unit(match[1])
    if unit is None or zone is None:
        file.refuse(f"time is in {said!r}, which gives no UTC date: {stamps.ADVICE}")
    origin = match[2] if ":" in match[2] else f"{match[2].removesuffix(' utc')} 00:00"
    # As in netCDF units, a dotted date has its day first.
    orders = stamps.ORDERS[:1] if "." in origin[:3] else stamps.ORDERS
    line = next((n for n, text in enumerate(file.lines, 1) if "since" in text.lower()), 1)
    start = stamps.read_stamps(file, [line], [origin], zone, orders)
    found = {
        order: stamps.from_unix(
            (time - np.datetime64(0, "s")) / np.timedelta64(1, "s") + elapsed * unit
        )
        for order, time in start.by_order.items()
    }
    return stamps.Readings(found, start.doubt)


def _zone_and_layout(file: TextFile, clock: Clock) -> tuple[float | None, str]:
    zones, layout = set(), ""
    for role in ("date", "time", "hour"):
        said = clock.said.get(role, "")
        stated = {stamps.zone_seconds(zone) for zone in ZONE.findall(said)}
        rest = ZONE.sub("", said)
        if stated or "zone" in clock.columns:
            rest = LOCAL.sub("", rest)
        rest = rest.strip(" ,").removeprefix("in ").strip()
        zones |= stated
        is_known = LAYOUT.fullmatch(rest) or _unit(rest) or rest == "in"
        if None in zones or len(zones) > 1 or not is_known:
            file.refuse(
                f"{role} is in {said!r}, which gives no UTC date:"
                f' give its zone, as in "time (UTC+2)", or {stamps.ADVICE}'
            )
        layout += f" {rest}"
    return (zones.pop() or 0.0) if zones else clock.zone, layout


def _orders(layout: str) -> tuple[str, ...]:
    shapes = (r"\bd+\W?m+\W?y", r"\bm+\W?d+\W?y", r"\by+\W?m+\W?d")
    stated = (o for o, shape in zip(stamps.ORDERS, shapes, strict=True) if re.search(shape, layout))
    return tuple(stated) or stamps.ORDERS


def _is_dated(rows: list[Row], clock: Clock) -> bool:
    """Whether the time column holds whole stamps."""
    cells = (row[clock.columns["time"]] for _, row in rows) if "time" in clock.columns else ()
    first = next((cell for cell in cells if cell.lower() not in stamps.NO_TIME), "")
    return bool(re.match(r"\d{8}|[^:]{6,}:|\d+[-/.]\w+[-/.]\d", first))


def _unwound(time: Array) -> Array:
    """A clock with one date for all rows has passed midnight when it goes far back."""
    known, time = np.flatnonzero(~np.isnat(time)), time.copy()
    passed = np.cumsum(np.diff(time[known]) < np.timedelta64(-12, "h"))
    time[known[1:]] += passed.astype("timedelta64[D]")
    return time


def _joined(file: TextFile, rows: list[Row], clock: Clock, commas: bool) -> list[str]:
    """Each row's date and time of day as one text, empty if it lacks either."""
    cells = {role: [row[index] for _, row in rows] for role, index in clock.columns.items()}
    if _is_dated(rows, clock):
        return cells["time"]
    if "date" in cells:
        dates = cells["date"]
        if any(":" in date for date in dates[:2]) and not all("00:00" in d for d in set(dates)):
            return dates
    elif {"year", "month", "day"} <= cells.keys():
        parts = zip(cells["year"], cells["month"], cells["day"], strict=True)
        dates = ["-".join(p.removesuffix(".0") for p in part) * all(part) for part in parts]
    elif clock.date:
        dates = [clock.date] * len(rows)
    else:
        return cells.get("time", cells.get("hour", ["no date"] * len(rows)))
    if not {"time", "hour"} & cells.keys():
        return dates
    # A spreadsheet may give a date its midnight.
    days = {
        d: re.sub(r"[T ]0?0:00(:00)?$", "", d)
        for d in set(dates)
        if d.lower() not in stamps.NO_TIME
    }
    return [
        f"{days[date]} {time}" if date in days and time.lower() not in stamps.NO_TIME else ""
        for date, time in zip(dates, _times_of_day(file, rows, clock, commas), strict=True)
    ]


def _times_of_day(file: TextFile, rows: list[Row], clock: Clock, commas: bool) -> list[str]:
    role = "time" if "time" in clock.columns else "hour"
    cells, said = [row[clock.columns[role]] for _, row in rows], clock.said[role]
    if any(":" in cell for cell in cells):
        return cells
    if layout := re.search(r"hhmm(ss)?", said):  # as numbers they lose their leading zeros
        return [cell.zfill(len(layout[0])) if cell.isdigit() else cell for cell in cells]
    if role == "hour":
        sizes = {"hour": 3600.0, "minute": 60.0, "second": 1.0}
    elif unit := _unit(said):
        sizes = {"time": unit}
    else:
        if len({len(cell) for cell in cells if cell.isdigit()}) > 1:
            file.refuse('its times of day are bare numbers: head them "time (hhmm)" or "time (s)"')
        return cells
    seconds = np.zeros(len(rows))
    for part in (part for part in sizes if part in clock.columns):
        seconds += _numbers(file, rows, clock.columns[part], commas) * sizes[part]
    return [
        "" if s != s else f"{s // 3600:.0f}:{s % 3600 // 60:02.0f}:{s % 60:06.3f}"
        for s in seconds.round(3).tolist()
    ]
