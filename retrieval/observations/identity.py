"""Which files are of one instrument, and what it is called."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from retrieval.decoding.standard import Description

FACILITY = re.compile(r"[A-Z]\d+(?=\.\w\w$)")
SHORTEST_MARK = 4  # characters; fewer turn up in any pid or serial number by chance

Span = tuple[dt.datetime, dt.datetime]


def instrument_of(found: Description) -> str:
    """One name for all the files of one instrument, in one mode, version and data level."""
    serial = found.serial_number
    serial = f"number {serial}" if serial and serial not in found.instrument else None
    return " ".join(filter(None, (_name(found, found.instrument), found.instrument_pid or serial)))


def is_named(part: str, found: Description) -> bool:
    """Whether a site file's words are part of its name. "c1" is a data level, not a facility."""
    name, part = _name(found, found.instrument), part.lower()
    if len(part) < SHORTEST_MARK:
        return part in FACILITY.sub("", name).lower() or part == (found.serial_number or "").lower()
    # A pid's start is common to all, so it counts only together with its own end.
    own = (found.instrument_pid or "").lower().rstrip("/").rpartition("/")[2]
    by_pid = bool(own) and (part in own or part.rstrip("/").endswith(f"/{own}"))
    return by_pid or part in f"{name} {found.serial_number or ''}".lower()


def identified(described: Mapping[str, Description]) -> dict[str, Description]:
    """The same, with the files of one instrument agreed on its pid and serial number.

    Two pids are two instruments. Otherwise files are of one unless they run at the same time:
    older ones often lack the pid, and a spare that replaces an instrument carries its record on.
    """
    alike: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for path, found in described.items():
        alike[_name(found, _model(found))][
            found.instrument_pid or "", found.serial_number or ""
        ].append(path)
    agreed = dict(described)
    for marked in alike.values():
        instruments: list[list[str]] = []
        for marks in sorted(marked, reverse=True):  # those that say the most come first
            files = [described[path] for path in marked[marks]]
            known = [(each, [described[path] for path in each]) for each in instruments]
            homes = [each for each, others in known if _marked_alike(files[0], others)]
            homes = homes or [each for each, others in known if _may_join(files, others)]
            if len(homes) == 1:
                homes[0] += marked[marks]
            else:
                instruments.append(marked[marks])
        for paths in instruments:
            files = [described[path] for path in paths]
            serial = (
                ", ".join(sorted({found.serial_number for found in files if found.serial_number}))
                or None
            )
            name = next((found for found in files if found.serial_number), files[0]).instrument
            same = {
                "instrument": name,
                "instrument_pid": files[0].instrument_pid,
                "serial_number": serial,
            }
            agreed |= {path: described[path].model_copy(update=same) for path in paths}
    return agreed


def seconds_in(spans: Iterable[Span]) -> float:
    """Counted once, however they overlap."""
    total, reached = 0.0, dt.datetime.min
    for start, end in sorted(spans):
        total += max((end - max(start, reached)).total_seconds(), 0)
        reached = max(reached, end)
    return total


def _marked_alike(found: Description, others: list[Description]) -> bool:
    if found.instrument_pid and others[0].instrument_pid:
        return found.instrument_pid == others[0].instrument_pid
    return found.serial_number is not None and any(
        found.serial_number == other.serial_number for other in others
    )


def _may_join(files: list[Description], others: list[Description]) -> bool:
    if files[0].instrument_pid and others[0].instrument_pid:
        return False
    own, theirs, both = (
        seconds_in((found.start, found.end) for found in each)
        for each in (files, others, files + others)
    )
    return own + theirs - both <= min(own, theirs) / 2


def _model(found: Description) -> str:
    return found.instrument.removesuffix(found.serial_number or "").strip()


def _name(found: Description, instrument: str) -> str:
    band = f" at {found.frequency:.0f} GHz" if found.is_radar else ""
    return f"{instrument}{band} ({found.format}) {found.stream or ''}".strip()
