"""The read stage of the satellite product: which files make which scenes."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from retrieval.decoding.standard import Description
from retrieval.errors import FileError, InputError
from retrieval.instruments import open_instrument
from retrieval.instruments.satellite import with_geolocation
from retrieval.observations.read import listed_causes
from retrieval.observations.records import Sources
from retrieval.settings.site import Site

GEOLOCATION = "modis-geolocation"
MOST_PIXELS = 30_000_000  # in one product: ten whole granules


class Scenes:
    """A day's scenes on their way through the stages, each of which replaces them in turn.

    Not a dataclass, so that Prefect passes it on as it is.
    """

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.by_file: dict[str, xr.Dataset] = {}
        self.comparisons: list[dict[str, Any]] = []


def read_scenes(sources: Sources, site: Site) -> Scenes:
    """Granules in order of time, then tables as given. With a date, only that day's pixels."""
    scenes, pixels, date = Scenes(sources), 0, sources.date
    for path, partner in _in_order(sources.described, sources.skipped):
        try:
            scene = _of_day(_opened(path, partner, site, sources), date)
        except FileError as error:
            sources.skipped[path] = error.cause
            sources.unreadable.append(path)
            continue
        if scene["r063"].size == 0:
            sources.skipped[path] = f"it has no pixels on {date}"
            continue
        if (pixels := pixels + scene["r063"].size) > MOST_PIXELS:
            raise InputError(
                f"{path}: with it there are over {MOST_PIXELS:,} pixels; give fewer files, or"
                " a site file with the latitude and longitude, to keep only its overpasses"
            )
        scenes.by_file[path] = scene
        sources.used.append(path)
        if scene.attrs["notes"]:
            sources.notes[path] = scene.attrs["notes"]
    if not scenes.by_file:
        raise no_pixels(sources.skipped, f"on {date}" if date else "in these files")
    return scenes


def no_pixels(skipped: Mapping[str, str], where: str) -> InputError:
    return InputError(f"no usable satellite data {where}{listed_causes(skipped)}")


def bands_of(found: Description) -> str | None:
    return found.instrument.split()[-1].lower() if found.format.startswith("modis") else None


def _in_order(
    described: Mapping[str, Description], skipped: dict[str, str]
) -> Iterator[tuple[str, str | None]]:
    """Each scene's file, and that of its geolocation."""
    granules: dict[tuple[dt.datetime, str, str], str] = {}
    for path, found in described.items():
        key = found.start, found.instrument, found.format
        if found.kind != "satellite":
            skipped[path] = f"it holds {found.kind} data, not a satellite's"
        elif bands_of(found) and granules.setdefault(key, path) != path:
            skipped[path] = "another file holds the same granule"
    partners = {key[:2]: granules.pop(key) for key in list(granules) if key[2] == GEOLOCATION}
    yield from ((path, partners.pop(key[:2], None)) for key, path in sorted(granules.items()))
    skipped |= dict.fromkeys(partners.values(), "it is geolocation, and its granule is not here")
    for path, found in described.items():
        if path not in skipped and not bands_of(found):
            yield path, None


def _opened(path: str, partner: str | None, site: Site, sources: Sources) -> xr.Dataset:
    try:
        if partner:
            return with_geolocation(sources.paths[path], sources.paths[partner])
    except FileError as error:
        is_partners = error.path == sources.paths[str(partner)]
        sources.skipped[str(partner)] = error.cause if is_partners else "its granule is unusable"
    return open_instrument(sources.paths[path], site)


def _of_day(scene: xr.Dataset, date: dt.date | None) -> xr.Dataset:
    if date is None or "time" not in scene:
        return scene
    time = scene["time"]
    todays = (time.values.astype("datetime64[D]") == np.datetime64(date)) | time.isnull().values
    return scene if todays.all() else scene.isel({time.dims[0]: todays})
