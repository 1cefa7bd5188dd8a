"""Join a flight's files: each droplet spectrum with its position and the other probes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.physics import binned
from retrieval.physics.earth import great_circle
from retrieval.settings.site import Aircraft

LARGE_DROP = 50.0  # um of diameter, where cloud probes end and drizzle begins
LONGEST_GAP = 10.0  # s between two fixes; over more, the aircraft may have turned
SAME_AIRCRAFT = 1000.0  # m between two files' positions at one time
POSITION = ("latitude", "longitude", "altitude")


@dataclass
class Flight:
    """`samples` has a row for each spectrum, in time order, or is None if there are none.

    Its reflectivities are linear: `reflectivity` is the droplet probe's, `beyond_probe` what the
    large-drop probe adds, and `large_drops` the part of their sum that is not cloud droplets.
    """

    samples: xr.Dataset | None = None
    rows: dict[str, Array] = field(default_factory=dict)  # file: the rows that it helped to make
    simulated: bool = False


def join_flight(files: Mapping[str, xr.Dataset]) -> Flight:
    """Where files repeat a time, the one with more spectra wins; names play no part."""
    files = dict(sorted(files.items(), key=lambda item: _order(item[1])))
    parts: list[xr.Dataset] = []
    for path, file in files.items():
        if "concentration" in file:
            part = _samples(path, files)
            for earlier in parts:
                part = part.isel(time=~_repeats(part, earlier))
            parts += [part] * bool(part.sizes["time"])
    if not parts:
        return Flight()
    samples = xr.concat(parts, "time").sortby("time")
    rows = {path: samples["used"].values[:, index] for index, path in enumerate(files)}
    simulated = any(file.attrs["simulated"] for path, file in files.items() if rows[path].any())
    return Flight(samples.drop_vars("used"), rows, simulated)


def in_liquid_cloud(samples: xr.Dataset, aircraft: Aircraft) -> Array:
    """Frisch et al. (2002), section 3: enough droplets, and little ice where that is measured."""
    cloudy = samples["number_concentration"].values > aircraft.fewest_droplets
    return cloudy & ~(samples["ice"].values > aircraft.most_ice)


def total_reflectivity(samples: xr.Dataset) -> Array:
    return samples["reflectivity"].values + np.nan_to_num(samples["beyond_probe"].values)


def _order(file: xr.Dataset) -> tuple[int, bytes]:
    digest = hashlib.sha256(file["time"].values.tobytes())
    for name in sorted(map(str, file.data_vars)):
        digest.update(file[name].values.tobytes())
    count = np.isfinite(file["concentration"].values[:, 0]).sum() if "concentration" in file else 0
    return -int(count), digest.digest()


def _seconds(dataset: xr.Dataset) -> Array:
    return dataset["time"].values.astype("datetime64[ms]").astype(np.int64) / 1000


def _samples(path: str, files: dict[str, xr.Dataset]) -> xr.Dataset:
    own = files[path]
    own = own.isel(time=np.isfinite(own["concentration"].values).all(axis=1))
    seconds, spectra = _seconds(own), _spectra(own, "")
    tracks = {name: _track(file, seconds) for name, file in files.items() if "latitude" in file}
    place, used = _position(path, tracks, seconds.size)
    used[path] = np.ones(seconds.size, bool)
    beyond, large, ice = np.full((3, seconds.size), np.nan)
    top = spectra[2][-1]
    for name in [path, *files]:
        file, wanted = files[name], []
        if "large_concentration" in file:
            drops = _spectra(file, "large_")
            wanted.append((beyond, binned.reflectivity(*drops, above=top)))
            wanted.append((large, binned.reflectivity(*drops, above=max(top, LARGE_DROP))))
        if "ice" in file:
            wanted.append((ice, file["ice"].values))
        elsewhere = name in tracks and _apart(tracks[name], place)
        for target, values in wanted:
            found = _nearest(_seconds(file), values, seconds)
            fills = np.isnan(target) & np.isfinite(found) & np.logical_not(elsewhere)
            target[fills] = found[fills]
            used[name] = used.get(name, False) | fills
    series = binned.bulk_properties(*spectra) | dict(zip(POSITION, place, strict=True))
    series |= {"reflectivity": binned.reflectivity(*spectra), "beyond_probe": beyond, "ice": ice}
    series["large_drops"] = binned.reflectivity(*spectra, above=LARGE_DROP) + np.nan_to_num(large)
    by_file = np.column_stack([used.get(name, np.zeros(seconds.size, bool)) for name in files])
    variables = {name: ("time", values) for name, values in series.items()}
    return xr.Dataset(variables, {"time": own["time"].values}).assign(
        used=(("time", "file"), by_file)
    )


def _spectra(file: xr.Dataset, prefix: str) -> tuple[Array, Array, Array]:
    values, lower, upper = (
        file[prefix + name].values for name in ("concentration", "lower_diameter", "upper_diameter")
    )
    return values, lower, upper


def _track(file: xr.Dataset, seconds: Array) -> Array:
    """Latitude, longitude and altitude at other times; missing beyond the fixes and in gaps."""
    fixed = np.isfinite(file["latitude"].values)
    times = _seconds(file)[fixed]
    if times.size == 0:
        return np.full((3, seconds.size), np.nan)
    north, east, up = (file[name].values[fixed] for name in POSITION)
    track = np.array(
        [np.interp(seconds, times, v) for v in (north, np.unwrap(east, period=360), up)]
    )
    track[1] = (track[1] + 180) % 360 - 180
    before = np.append(-np.inf, times)[np.searchsorted(times, seconds, "right")]
    after = np.append(times, np.inf)[np.searchsorted(times, seconds, "left")]
    return np.where(after - before <= LONGEST_GAP, track, np.nan)


def _position(path: str, tracks: dict[str, Array], size: int) -> tuple[Array, dict[str, Array]]:
    """A file's own, if it has one. Other files that disagree are of two aircraft: neither is."""
    place, used = np.full((3, size), np.nan), {}
    tracks = {path: tracks[path]} if path in tracks and np.isfinite(tracks[path]).any() else tracks
    disputed = np.zeros(size, bool)
    for name, track in tracks.items():
        disputed |= _apart(track, place)
        used[name] = np.isnan(place[0]) & np.isfinite(track[0])
        place[:, used[name]] = track[:, used[name]]
    return np.where(disputed, np.nan, place), used


def _apart(a: Array, b: Array) -> Array:
    return great_circle(a[0], a[1], b[0], b[1]) > SAME_AIRCRAFT


def _nearest(times: Array, values: Array, seconds: Array) -> Array:
    """The value of the sample that covers each time; missing where none does."""
    if times.size == 0:
        return np.full(seconds.size, np.nan)
    index = np.searchsorted((times[1:] + times[:-1]) / 2, seconds)
    step = np.median(np.diff(times)) if times.size > 1 else 1.0
    covers = np.abs(times[index] - seconds) <= 0.6 * min(step, LONGEST_GAP)
    return np.where(covers, values[index], np.nan)


def _repeats(part: xr.Dataset, earlier: xr.Dataset) -> Array:
    """The samples for which the same aircraft already has a spectrum."""
    times, seconds = _seconds(earlier), _seconds(part)
    there = np.array([_nearest(times, earlier[name].values, seconds) for name in POSITION])
    here = np.array([part[name].values for name in POSITION])
    return np.isfinite(_nearest(times, times, seconds)) & ~_apart(here, there)
