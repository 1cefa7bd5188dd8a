"""The read stage: one day's files, merged instrument by instrument."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from retrieval.decoding.standard import Description, Kind, in_time_order
from retrieval.errors import FileError, NoRadarError
from retrieval.instruments import describe_file, open_instrument
from retrieval.observations.choose import choose, instrument_of
from retrieval.observations.merge import (
    Segments,
    contradicted,
    merge,
    of_day,
    pointing_up,
    with_track,
    within_reach,
)
from retrieval.settings.site import Site

PathLike = str | os.PathLike[str]

SCANS_APART = "scans and zenith data make separate products"
CEILOMETER = ("cloud_base", "backscatter")
# It is retrieved from one of these, and does not always pass on that their window was wet.
RETRIEVED, FROM = "arm-mwrret", ("arm-mwrlos", "arm-mwr3c")
FAR_ENOUGH_APART = 1.5  # ratio of two radars' frequencies


@dataclass(frozen=True)
class Alignment:
    """How far the second radar's clock is ahead and its ranges long, or why that is unknown."""

    clock: float = 0.0  # s
    range: float = 0.0  # m
    failure: str | None = None


class Sources:
    """The files of a product's day, and what the stages made of each.

    Not a dataclass, so that Prefect passes it on as it is.
    """

    def __init__(
        self,
        described: Mapping[str, Description],
        date: dt.date | None,
        skipped: Mapping[str, str] | None = None,
        copies: Mapping[str, str] | None = None,
    ) -> None:
        """`copies` says where a file is to be read, if not under its name."""
        self.described, self.date = described, date
        self.paths = {name: name for name in described} | dict(copies or {})
        self.skipped = dict(skipped or {})  # file: why it was not used
        self.kinds: dict[str, str | None] = {name: f.kind for name, f in described.items()}
        self.notes: dict[str, str] = {}  # file: what of it was left out
        self.used: list[str] = []  # in the product's order, where it has one
        self.unreadable: list[str] = []  # the skipped files that are at fault
        self.aircraft: dict[str, xr.Dataset] = {}  # by file
        self.grounds: list[xr.Dataset] = []  # published products to compare with

    def open(self, name: str, site: Site) -> xr.Dataset:
        dataset = open_instrument(self.paths[name], site)
        self.note(name, dataset.attrs["notes"])
        return dataset

    def note(self, name: str, text: str) -> None:
        lines = dict.fromkeys([*self.notes.get(name, "").splitlines(), *text.splitlines()])
        if lines:
            self.notes[name] = "\n".join(lines)


@dataclass
class Observations:
    """One day's measurements, each instrument still on its own samples."""

    date: dt.date
    sources: Sources
    radars: list[Segments] = field(default_factory=list)
    radiometer: Segments = field(default_factory=list)
    ceilometer: Segments = field(default_factory=list)
    atmosphere: Segments = field(default_factory=list)
    weather: Segments = field(default_factory=list)
    disdrometer: Segments = field(default_factory=list)
    wet_window: Segments = field(default_factory=list)  # a radiometer whose path is not used
    carried_atmosphere: Segments = field(default_factory=list)  # by combined files
    alignment: Alignment | None = None  # of the second radar to the first

    def on_the_ground(self) -> Segments:
        radars = [segment for radar in self.radars for segment in radar]
        return radars + self.ceilometer + self.radiometer + self.weather + self.disdrometer


def first_known(segments: Segments, attribute: str) -> Any:
    return next((part.attrs[attribute] for part in segments if attribute in part.attrs), None)


def placed(observed: Observations, site: Site) -> tuple[Observations, float | None]:
    """The observations and the site's altitude, which overrides the files' if it is given."""
    if site.altitude is None:
        return observed, first_known(observed.on_the_ground() + observed.atmosphere, "altitude")

    def moved(segments: Segments) -> Segments:
        return [segment.assign_attrs(altitude=site.altitude) for segment in segments]

    return replace(
        observed,
        radars=[moved(radar) for radar in observed.radars],
        ceilometer=moved(observed.ceilometer),
        radiometer=moved(observed.radiometer),
        weather=moved(observed.weather),
    ), site.altitude


def describe_files(paths: Iterable[PathLike]) -> tuple[dict[str, Description], dict[str, str]]:
    """What each file is; and, for those that cannot be used, the cause."""
    described, faults = {}, {}
    for path in (os.fspath(path) for path in paths):
        try:
            described[path] = describe_file(path)
        except FileError as error:
            faults[path] = error.cause
    return described, faults


def read_day(sources: Sources, site: Site, scans: bool = False) -> Observations:
    """Read the instruments to be used: radars that stare upward or that scan, never both."""
    date = sources.date
    assert date
    todays = {path: found for path, found in sources.described.items() if date in found.days}
    apart = [path for path, f in todays.items() if f.is_radar and f.is_scan != scans]
    todays = {path: found for path, found in todays.items() if path not in apart}
    ranked, refused = choose(todays, site)
    day = Observations(date, sources)
    sources.skipped |= refused | dict.fromkeys(apart, SCANS_APART)
    # A flight's files complete each other, so none is another's rival.
    _read_aircraft([path for paths in ranked.pop("aircraft", []) for path in paths], site, day)
    for kind, instruments in ranked.items():
        in_use: list[Description] = []
        for paths in instruments:
            rival = next((used for used in in_use if _same_role(used, todays[paths[0]])), None)
            found, others_left = todays[paths[0]], paths is not instruments[-1]
            if rival or len(in_use) == 2:
                why = f"{instrument_of(rival or in_use[0])} is used instead"
                if (
                    rival
                    and rival.format == RETRIEVED
                    and found.format in FROM
                    and not day.wet_window
                ):
                    _read_wet_window(paths, why, site, day)
                else:
                    sources.skipped |= dict.fromkeys(paths, why)
            elif segments := _read_instrument(paths, kind, site, day):
                if kind == "ceilometer" and others_left and _never_measures(segments):
                    sources.skipped |= dict.fromkeys(paths, "it measures nothing all day")
                    continue
                in_use.append(found)
                if kind == "radar":
                    day.radars.append(segments)
                else:
                    setattr(day, kind, segments)
    if not day.radars:
        raise no_radar(sources.skipped, f"on {date}")
    _add_stand_ins(day, site)
    return day


def no_radar(skipped: Mapping[str, str], where: str) -> NoRadarError:
    return NoRadarError(f"no usable radar data {where}{listed_causes(skipped)}")


def listed_causes(skipped: Mapping[str, str]) -> str:
    """The first few files and why they were not used, in brackets."""
    shown = [f"{path}: {cause}" for path, cause in list(skipped.items())[:5]]
    if len(skipped) > len(shown):
        shown.append(f"and {len(skipped) - len(shown)} more")
    return f" ({'; '.join(shown)})" * bool(shown)


def _same_role(a: Description, b: Description) -> bool:
    if not a.is_radar or a.frequency is None or b.frequency is None:
        return True
    return bool(abs(np.log(a.frequency / b.frequency)) < np.log(FAR_ENOUGH_APART))


def _read_aircraft(paths: list[str], site: Site, day: Observations) -> None:
    for path in paths:
        try:
            day.sources.aircraft[path] = of_day(day.sources.open(path, site), day.date)
        except FileError as error:
            day.sources.skipped[path] = error.cause


def _read_instrument(paths: list[str], kind: Kind, site: Site, day: Observations) -> Segments:
    files: dict[str, xr.Dataset] = {}
    for path in paths:
        try:
            dataset = day.sources.open(path, site)
            # Profiles from the days either side are needed to interpolate across midnight.
            dataset = dataset if kind == "atmosphere" else of_day(dataset, day.date)
            if dataset.sizes["time"] == 0:
                raise FileError(path, f"it has no samples on {day.date}")
            if "sounding" in dataset.dims:
                day.carried_atmosphere.append(_sounding_of(dataset))
                dataset = dataset.drop_dims(["sounding", "level"])
            if site.instruments.on_ship:
                dataset.attrs.setdefault("travel", 0.0)
            is_scan = dataset.attrs["is_scan"]
            files[path] = within_reach(dataset, site) if is_scan else pointing_up(dataset, path)
            if lost := dataset.sizes["time"] - files[path].sizes["time"]:
                day.sources.note(path, f"{lost} faulty or slanting samples count as no data")
        except FileError as error:
            day.sources.skipped[path] = error.cause
    names, read = list(files), list(files.values())
    for index in contradicted(read):
        day.sources.note(
            names[index],
            "its values differ from another file's for the same times, and were dropped",
        )
    return merge(read if kind == "atmosphere" else with_track(read))


def _read_wet_window(paths: list[str], why: str, site: Site, day: Observations) -> None:
    segments = _read_instrument(paths, "radiometer", site, day)
    day.wet_window = [part for part in segments if "rain" in part and part["rain"].any()]
    for path in (path for path in paths if path not in day.sources.skipped):
        if day.wet_window:
            day.sources.note(path, f"{why}, and only its wet-window flag is taken")
        else:
            day.sources.skipped[path] = why


def _never_measures(lidar: Segments) -> bool:
    def measures(part: xr.Dataset) -> bool:
        if "fault" in part and part["fault"].all():
            return False
        shown = any((part[name] > 0).any() for name in CEILOMETER if name in part)
        return shown or "backscatter" not in part

    return not any(map(measures, lidar))


def _sounding_of(combined: xr.Dataset) -> xr.Dataset:
    names = {
        n: str(n).removeprefix("sounding_") for n in combined if str(n).startswith("sounding_")
    }
    return in_time_order(combined[list(names)].rename(names | {"sounding": "time"})).assign_attrs(
        tilt=0.0
    )


def _add_stand_ins(day: Observations, site: Site) -> None:
    """What another instrument's files hold of a kind that the day lacks, unless it is unwanted."""
    if not day.atmosphere and site.instruments.atmosphere is None:
        day.atmosphere = merge(day.carried_atmosphere)
    for segments in (*day.radars, day.radiometer) if site.instruments.ceilometer is None else ():
        carried = [own for part in segments for own in _lidar_of(part)]
        if carried and (not day.ceilometer or _never_measures(day.ceilometer)):
            day.ceilometer = carried


def _lidar_of(segment: xr.Dataset) -> Segments:
    if not any(name in segment for name in CEILOMETER):
        return []
    lidar = segment[[name for name in (*CEILOMETER, "hindered", "lidar_fault") if name in segment]]
    return [lidar.rename(lidar_fault="fault") if "lidar_fault" in lidar else lidar]


def files_in(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files named, and those under the folders named; hidden ones apart."""
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.is_dir():
            files.append(path)
            continue
        for folder, subfolders, names in os.walk(path):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            files += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    return files
