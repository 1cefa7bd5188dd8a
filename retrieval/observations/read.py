"""The read stage: one day's files, merged instrument by instrument."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import xarray as xr

from retrieval.decoding.standard import Description, Kind, in_time_order
from retrieval.errors import FileError, NoRadarError
from retrieval.instruments import describe_file
from retrieval.observations.choose import are_rivals, ranking, refusals
from retrieval.observations.exclude import EXCLUDED, RIDERS, Excluded, Exclusions
from retrieval.observations.identity import identified, instrument_of
from retrieval.observations.merge import (
    Segments,
    contradicted,
    merge,
    of_day,
    pointing_up,
    with_gauge,
    with_track,
    within_reach,
)
from retrieval.observations.records import HAS_ERROR, Observations, Sources
from retrieval.settings.site import Site

PathLike = str | os.PathLike[str]

SCANS_APART = "scans and zenith data make separate products"
CEILOMETER = ("cloud_base", "backscatter")
# It is retrieved from one of these, and does not always pass on that their window was wet.
RETRIEVED, FROM = "arm-mwrret", ("arm-mwrlos", "arm-mwr3c")

log = logging.getLogger("cloudwater")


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
    sources.skipped |= refusals(todays, site) | dict.fromkeys(apart, SCANS_APART)
    todays = identified({p: found for p, found in todays.items() if p not in sources.skipped})
    reading = _Reading(Observations(date, sources), todays, site)
    for kind, instruments in ranking(todays, site, reading.exclusions.cover).items():
        reading.take_best(kind, instruments)
    if not reading.day.radars:
        raise no_radar(sources.skipped, f"on {date}")
    for period in reading.exclusions.unmatched if not scans else ():
        log.warning(
            '%s: the site file excludes "%s", but no instrument has that in its name',
            date,
            period.instrument,
        )
    return reading.finished()


def no_radar(skipped: Mapping[str, str], where: str) -> NoRadarError:
    return NoRadarError(f"no usable radar data {where}{listed_causes(skipped)}")


def listed_causes(skipped: Mapping[str, str]) -> str:
    """The first few files and why they were not used, in brackets."""
    shown = [f"{path}: {cause}" for path, cause in list(skipped.items())[:5]]
    if len(skipped) > len(shown):
        shown.append(f"and {len(skipped) - len(shown)} more")
    return f" ({'; '.join(shown)})" * bool(shown)


class _Reading:
    """A day while its instruments are read."""

    def __init__(self, day: Observations, files: dict[str, Description], site: Site) -> None:
        self.day, self.sources, self.files, self.site = day, day.sources, files, site
        self.exclusions = Exclusions(site, day.date, files.values())
        self.usual = ranking(files, site, Exclusions(Site(), day.date, []).cover)  # with none
        self.carriers: list[tuple[list[str], Segments]] = []  # radars first
        self.soundings: list[tuple[str, xr.Dataset]] = []  # that combined files carry
        self.radarless: dict[str, xr.Dataset] = {}  # their samples in which the radar is excluded

    def take_best(self, kind: Kind, instruments: list[list[str]]) -> None:
        if kind == "aircraft":  # a flight's files complete each other, so none is a rival
            self.sources.aircraft |= self._opened([p for paths in instruments for p in paths])
            return
        in_use: list[list[str]] = []
        for paths in instruments:
            found = self.files[paths[0]]
            rival = next((used for used in in_use if are_rivals(self.files[used[0]], found)), None)
            if rival or len(in_use) == 2:
                self._pass_over(paths, rival or in_use[0])
            elif segments := self._instrument(paths):
                others_left = paths is not instruments[-1]
                if kind == "ceilometer" and others_left and _never_measures(segments):
                    self.sources.skipped |= dict.fromkeys(paths, "it measures nothing all day")
                    continue
                in_use.append(paths)
                self._take(kind, paths, segments)

    def finished(self) -> Observations:
        """What is recorded follows from the files that `reproduce` is given: those that are
        used, and those that would have been."""
        skipped = self.sources.skipped
        applied = [
            excluded
            for path, found in self.files.items()
            if skipped.get(path, EXCLUDED).startswith(EXCLUDED)
            for excluded in self.exclusions.applied(found, found.role)
        ]
        applied = list(dict.fromkeys(applied + self._add_stand_ins()))
        self.day.excluded = sorted(applied, key=lambda e: (e.start, e.kind, e.instrument))
        return self.day

    def _take(self, kind: Kind, paths: list[str], segments: Segments) -> None:
        if kind == "radar":
            self.carriers.insert(len(self.day.radars), (paths, segments))
            self.day.radars.append(segments)
        elif kind == "weather":  # a gauge is ranked after a station
            self.day.weather = with_gauge(self.day.weather, segments)
        else:
            self.carriers += [(paths, segments)] * (kind == "radiometer")
            setattr(self.day, kind, segments)

    def _pass_over(self, paths: list[str], used: list[str]) -> None:
        found, rival, day = self.files[paths[0]], self.files[used[0]], self.day
        why, usual = f"{instrument_of(rival)} is used instead", self.usual[found.role]
        excluded = self.exclusions.cause(*(self.files[path] for path in paths))
        if excluded and usual.index(paths) < usual.index(used):
            why = f"{excluded}; {why}"
        elif found.faulted:
            why = f"{HAS_ERROR}; {why}"
        elif rival.format == RETRIEVED and found.format in FROM and not day.wet_window:
            segments = self._instrument(paths)
            day.wet_window = [part for part in segments if "rain" in part and part["rain"].any()]
            paths = [path for path in paths if path not in self.sources.skipped]
            if day.wet_window:
                for path in paths:
                    self.sources.note(path, f"{why}, and only its wet-window flag is taken")
                return
        self.sources.skipped |= dict.fromkeys(paths, why)

    def _opened(self, paths: list[str]) -> dict[str, xr.Dataset]:
        """The samples that are of the day, and not excluded."""
        opened = {}
        for path in paths:
            found = self.files[path]
            try:
                dataset = self.sources.open(path, self.site)
            except FileError as error:
                self.sources.skipped[path] = error.cause
                continue
            # Profiles from the days either side are needed to interpolate across midnight.
            dataset = dataset if found.kind == "atmosphere" else of_day(dataset, self.day.date)
            hit = self.exclusions.hits(dataset["time"].values, found, found.role)
            if hit.any() and found.kind == "combined":
                self.radarless[path] = dataset.isel(time=hit).assign_attrs(tilt=0.0)
            dataset = dataset.isel(time=~hit) if hit.any() else dataset
            if dataset.sizes["time"]:
                opened[path] = dataset
            else:
                nothing = f"it has no samples on {self.day.date}"
                self.sources.skipped[path] = self.exclusions.cause(found) or nothing
        return opened

    def _instrument(self, paths: list[str]) -> Segments:
        files: dict[str, xr.Dataset] = {}
        for path in paths:  # one at a time, since only a part of a scan is kept
            for dataset in self._opened([path]).values():
                try:
                    files[path] = self._sound_part(path, dataset)
                except FileError as error:
                    self.sources.skipped[path] = error.cause
        names, read = list(files), list(files.values())
        for index in contradicted(read):
            self.sources.note(
                names[index],
                "its values differ from another file's for the same times, and were dropped",
            )
        return merge(read if self.files[paths[0]].kind == "atmosphere" else with_track(read))

    def _sound_part(self, path: str, dataset: xr.Dataset) -> xr.Dataset:
        if "sounding" in dataset.dims:
            self.soundings.append((path, _sounding_of(dataset)))
            dataset = dataset.drop_dims(["sounding", "level"])
        if self.site.instruments.on_ship:
            dataset.attrs.setdefault("travel", 0.0)
        is_scan = dataset.attrs["is_scan"]
        sound = within_reach(dataset, self.site) if is_scan else pointing_up(dataset, path)
        if lost := dataset.sizes["time"] - sound.sizes["time"]:
            self.sources.note(path, f"{lost} faulty or slanting samples count as no data")
        return sound

    def _add_stand_ins(self) -> list[Excluded]:
        """What another instrument's files hold of a kind that the day lacks, unless it is
        unwanted. Returns the exclusions that touched it."""
        day, wanted, exclusions = self.day, self.site.instruments, self.exclusions
        riding: list[tuple[str, Kind]] = []
        if not day.atmosphere and wanted.atmosphere is None:
            left = (exclusions.without(s, self.files[p], "atmosphere") for p, s in self.soundings)
            day.atmosphere = merge([sounding for sounding in left if sounding.sizes["time"]])
            riding += [(path, "atmosphere") for path, _ in self.soundings]
        for paths, segments in self.carriers:
            riding += [
                (path, kind) for kind in self._take_riders(paths, segments) for path in paths
            ]
        used = ((path, kind) for path, kind in riding if path not in self.sources.skipped)
        return [each for path, kind in used for each in exclusions.applied(self.files[path], kind)]

    def _take_riders(self, paths: list[str], segments: Segments) -> list[Kind]:
        """The kinds for which the day relies on this instrument's files."""
        day, wanted, found = self.day, self.site.instruments, self.files[paths[0]]
        radarless = [self.radarless[path] for path in paths if path in self.radarless]

        def left(parts: Iterable[xr.Dataset], kind: Kind) -> Segments:
            kept = (self.exclusions.without(part, found, kind) for part in parts)
            return [part for part in kept if part.sizes["time"]]

        kinds: list[Kind] = []
        for kind, names in RIDERS[found.role].items():
            if any(name in part for part in segments for name in names):
                segments[:] = [self.exclusions.blanked(part, found, kind) for part in segments]
                kinds += [kind] * (not getattr(day, kind) and getattr(wanted, kind) is None)
        if radarless and "radiometer" in kinds:  # a combined file's goes on without its radar
            own = (part[["lwp"]] for part in segments + radarless if "lwp" in part)
            day.radiometer = merge(left(own, "radiometer"))
        lidar = [own for part in segments + radarless for own in _lidar_of(part)]
        if lidar and wanted.ceilometer is None and _never_measures(day.ceilometer):
            day.ceilometer = left(lidar, "ceilometer") or day.ceilometer
            kinds.append("ceilometer")
        return kinds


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
