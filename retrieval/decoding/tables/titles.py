"""What the title rows above a table say of it."""

import re
from typing import NoReturn

from retrieval.decoding.stamps import ZONES, zone_seconds
from retrieval.decoding.text import TextFile

MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
DAY = r"\d\d?(?:st|nd|rd|th)?"
DATE = re.compile(
    rf"(?<![\d.])(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{{4}}|(?:19|20)\d\d[01]\d[0-3]\d"
    rf"|{DAY}[- ]{MONTH}[- ]\d{{4}}|{MONTH} {DAY},? \d{{4}})(?!\d)"
)
OFFSET = r"[-+]\d\d?(?::?\d\d)?"
# A zone that is not known is taken too, so that it is refused and not read as UTC.
ZONE = (
    rf"(?:(?:utc|gmt) ?)?{OFFSET}|(?:{'|'.join(filter(None, ZONES))}|local|[a-z]?[a-z][sd]t|lt)\b"
)
TIME_OF_DAY = re.compile(
    r"(?<![\d:+-])(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?|(?<=@[t_ ])\d{4}(?:\d\d)?(?!\d)"
    rf"|\d\d(?:\d\d)?(?= ?(?:z|utc)\b))(?: ?\(?({ZONE}))?"
)
ALTITUDE = re.compile(
    r"(?:^\W*|[,;] ?|(?:station|site|launch|instrument) )(?:altitude|elevation)"
    r"(?:\W{1,5}m\W{1,5}?(-?\d{1,4}(?:[.,]\d\d?)?)(?![\d.])"
    r"|\W{1,5}?(-?\d{1,4}(?:[.,]\d\d?)?) ?m\b(?! agl))"
)
SIMULATED = re.compile(r"(?<!not )\bsimulated\b(?!\W{1,5}(?:false|no|0)\b)")
LONGEST_TITLE = 500  # characters


def plain(lines: list[str]) -> list[str]:
    return [" ".join(line[:LONGEST_TITLE].lower().replace('"', "").split()) for line in lines]


def say_simulated(titles: list[str]) -> bool:
    return any(map(SIMULATED.search, titles))


def say_sonde(titles: list[str]) -> bool:
    return any(re.search("sonde|sounding|balloon", title) for title in titles)


def altitude(titles: list[str]) -> float | None:
    """From "Station altitude: 1500 m"."""
    match = next(filter(None, map(ALTITUDE.search, titles)), None)
    return match and float((match[1] or match[2]).replace(",", "."))


def zone(titles: list[str]) -> float | None:
    """Seconds east, from "Times are UTC+2". None if they may be local, in a zone not known."""
    found: float | None = 0.0
    for title in _of_the_data(titles):
        undated = DATE.sub("@", title)
        named = re.search(r"(?:time ?zone\W{1,5}|\btimes (?:are in|are|in) )([^\s,;]+)", title)
        if own := [stated for _, stated in TIME_OF_DAY.findall(undated) if stated]:
            # One time in another zone leaves open which the rows are in.
            found = None if any(zone_seconds(stated) != 0 for stated in own) else found
        elif offset := re.search(rf"(?:utc|gmt) ?{OFFSET}", undated):
            return zone_seconds(offset[0])
        elif named and (re.fullmatch(ZONE, named[1].rstrip(".")) or "zone" in named[0]):
            return zone_seconds(named[1].rstrip("."))
        elif re.search(r"local time|time\W{1,3}local", title) and "utc" not in title:
            found = None
    return found


def date(titles: list[str]) -> str:
    """Their one date, as written; empty if there is none, or several."""
    dates = {match[0] for title in _of_the_data(titles) for match in DATE.finditer(title)}
    return dates.pop() if len(dates) == 1 else ""


def launch(file: TextFile, titles: list[str]) -> str:
    """The time of a launch, as one stamp; empty if they give none."""

    def refuse(cause: str) -> NoReturn:
        file.refuse(f'{cause}: give one such as "Launch: 2024-06-01 11:30 UTC", or a time column')

    titles = _of_the_data(titles)
    named = [title for title in titles if re.search("launch|release", title)]
    if not any(map(DATE.search, titles)):
        return ""
    day = date(named) or date(titles) or refuse("its title rows have several dates")
    for among in (named, titles):
        clocks = {found for title in among for found in TIME_OF_DAY.findall(DATE.sub("@", title))}
        if len(clocks) > 1:
            refuse("its title rows have several times")
        for digits, stated in clocks:
            return f"{day} {digits if len(digits) > 2 else f'{digits}:00'} {stated}".strip()
    refuse("its title rows have a date but no time of day")


def _of_the_data(titles: list[str]) -> list[str]:
    """Without those that say when the file was written."""
    return [t for t in titles if not re.search("created|exported|generated|printed|saved", t)]
