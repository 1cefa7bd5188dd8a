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
from retrieval.observations.merge import Segments, merge, of_day, pointing_up, within_reach
from retrieval.settings.site import Site

PathLike = str | os.PathLike[str]

SCANS_APART = "scans and zenith data make separate products"
CEILOMETER = ("cloud_base", "backscatter")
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
        self.notes: dict[str, str] = {}  # file: what of it was left out
        self.used: list[str] = []  # in the product's order, where it has one
        self.unreadable: list[str] = []  # the skipped files that are at fault
        self.aircraft: dict[str, xr.Dataset] = {}  # by file
        self.grounds: list[xr.Dataset] = []  # published products to compare with

    def open(self, name: str, site: Site) -> xr.Dataset:
        dataset = open_instrument(self.paths[name], site)
        if dataset.attrs["notes"]:
            self.notes[name] = dataset.attrs["notes"]
        return dataset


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
    carried_atmosphere: Segments = field(default_factory=list)  # by combined files
    alignment: Alignment | None = None  # of the second radar to the first

    def on_the_ground(self) -> Segments:
        radars = [segment for radar in self.radars for segment in radar]
        return radars + self.ceilometer + self.radiometer + self.weather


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
            if rival or len(in_use) == 2:
                why = f"{instrument_of(rival or in_use[0])} is used instead"
                sources.skipped |= dict.fromkeys(paths, why)
            elif segments := _read_instrument(paths, kind, site, day):
                in_use.append(todays[paths[0]])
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
    files: list[xr.Dataset] = []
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
            files.append(
                within_reach(dataset, site)
                if dataset.attrs["is_scan"]
                else pointing_up(dataset, path)
            )
        except FileError as error:
            day.sources.skipped[path] = error.cause
    return merge(files)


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
        day.ceilometer = day.ceilometer or [own for part in segments for own in _lidar_of(part)]


def _lidar_of(segment: xr.Dataset) -> Segments:
    """Without the times at which it did not measure, which would pass for a clear sky."""
    lidar = segment[[name for name in CEILOMETER if name in segment]]
    if "lidar_fault" in segment:
        lidar = lidar.isel(time=~segment["lidar_fault"].values)
    return [lidar] if lidar.sizes.get("time") else []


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
