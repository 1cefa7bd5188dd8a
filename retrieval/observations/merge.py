"""Join one instrument's files, however they were split, ordered or repeated."""

import datetime as dt
import hashlib
from collections.abc import Hashable

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.standard import in_time_order
from retrieval.errors import FileError
from retrieval.layers import Layers
from retrieval.physics.earth import great_circle
from retrieval.settings.site import Site

# One instrument's day: a Dataset for each set of gates that it used.
Segments = list[xr.Dataset]

LARGEST_TILT = 20.0  # degrees from the vertical
POINTING_TOLERANCE, ROLLING = 2.0, 10.0  # degrees, on land and at sea
SHORTEST_STARE = np.timedelta64(20, "s")  # a scan would have to be slower than 0.2 degrees a second
POSITION = ("latitude", "longitude")
MOVED = 500.0  # m between two files' positions; less may be a correction of what was typed
MEASURED = ("reflectivity", "lwp", "cloud_base", "backscatter")


def of_day(dataset: xr.Dataset, date: dt.date) -> xr.Dataset:
    start = np.datetime64(date, "ns")
    first, last = np.searchsorted(dataset["time"].values, [start, start + np.timedelta64(1, "D")])
    return dataset.isel(time=slice(first, last))


def pointing_up(dataset: xr.Dataset, path: str) -> xr.Dataset:
    """Only the profiles that stare upward and are sound; their usual angle becomes `tilt`.

    A ceilometer keeps its faulty profiles, in which it is known to be blind.
    """
    keep = np.ones(dataset.sizes["time"], bool)
    tilt = 0.0
    if "fault" in dataset and dataset.attrs["kind"] != "ceilometer":
        keep &= ~dataset["fault"].values
        dataset = dataset.drop_vars("fault")
    if "blind_gate" in dataset:
        lowest = int(dataset["blind_gate"].sum())
        dataset = dataset.drop_vars("blind_gate").isel(range=slice(lowest, None))
    if "reflectivity" in dataset:
        keep &= ~_only_zeros(dataset["reflectivity"].values)
    if "zenith_angle" in dataset:
        angle = np.abs(dataset["zenith_angle"].values)
        upward = angle <= LARGEST_TILT
        if not upward.any():
            raise FileError(path, f"its beam is never within {LARGEST_TILT:g} degrees of vertical")
        tilt = _usual_angle(angle[upward])
        tolerance = ROLLING if "travel" in dataset.attrs else POINTING_TOLERANCE
        staring = ~(np.abs(angle - tilt) > tolerance)
        if not staring.all():
            staring &= _lasting(staring, dataset["time"].values)
        if not staring.any():
            raise FileError(path, "its beam scans, and never stays pointing up")
        keep &= staring
    if not keep.any():
        raise FileError(path, "the instrument reports a fault, or only zeros, throughout")
    return _only(dataset, keep).assign_attrs(tilt=tilt)


def _only_zeros(reflectivity: Array) -> Array:
    """The profiles with exactly 0 dBZ in every gate, as a radar writes that has nothing to say."""
    blank: Array = reflectivity[:, -1] == 1
    blank[blank] = (reflectivity[blank] == 1).all(axis=1)
    return blank


def with_track(files: list[xr.Dataset]) -> list[xr.Dataset]:
    """If one instrument's files differ in position, each is given its own as a track."""
    north, east = (np.array([f.attrs.get(name, np.nan) for f in files]) for name in POSITION)
    apart = great_circle(north[:, None], east[:, None], north, east)
    if not (apart > MOVED).any() and not any("track_latitude" in f for f in files):
        return files

    def tracked(file: xr.Dataset) -> xr.Dataset:
        own = {n: np.full(file.sizes["time"], file.attrs.get(n, np.nan)) for n in POSITION}
        return file.assign({f"track_{name}": ("time", values) for name, values in own.items()})

    return [file if "track_latitude" in file else tracked(file) for file in files]


def contradicted(files: list[xr.Dataset]) -> list[int]:
    """Which of the files lose a time to another that has other values for it."""
    order = sorted(range(len(files)), key=lambda index: _order(files[index]))
    losers = []
    for place, index in enumerate(order):
        own = files[index]
        for earlier in (files[each] for each in order[:place]):
            if earlier["time"].values[-1] >= own["time"].values[0] and _differ(earlier, own):
                losers.append(index)
                break
    return losers


def _differ(a: xr.Dataset, b: xr.Dataset) -> bool:
    """By a sample of the times that they share."""
    _, *rows = np.intersect1d(a["time"].values, b["time"].values, True, return_indices=True)
    step = max(1, rows[0].size // 64)
    return rows[0].size > 1 and not all(
        np.array_equal(a[name].values[rows[0][::step]], b[name].values[rows[1][::step]], True)
        for name in MEASURED
        if name in a and name in b
    )


def within_reach(scan: xr.Dataset, site: Site) -> xr.Dataset:
    """A scan's gates up to the site's farthest, copied so that the rest can be freed."""
    gates = max(2, int(np.searchsorted(scan["range"].values, site.scan.farthest)))
    return scan.isel(range=slice(gates)).copy(deep=True).assign_attrs(tilt=0.0)


def _usual_angle(angle: Array) -> float:
    """Where the beam spent most of its time, which a scan through the zenith does not shift."""
    usual = np.bincount(np.round(angle).astype(int)).argmax()
    return round(float(np.median(angle[np.abs(angle - usual) <= 1])), 1)


def _lasting(staring: Array, time: Array) -> Array:
    """The stretches that are too long to be a scan passing through."""
    runs = Layers(staring[None])
    return runs.paint(time[runs.top] - time[runs.bottom] >= SHORTEST_STARE)[0]


def merge(files: list[xr.Dataset]) -> Segments:
    """Where files repeat a time, the one that starts first wins; names play no part."""
    groups: dict[Hashable, list[xr.Dataset]] = {}
    taken = np.array([], "datetime64[ns]")
    for dataset in sorted(files, key=_order):
        time = dataset["time"].values
        fresh = ~np.isin(time, taken[taken >= time[0]])
        if fresh.any():
            groups.setdefault(_geometry(dataset), []).append(_only(dataset, fresh))
            taken = np.concatenate([taken, time[fresh]])
    return [_joined(group) for group in groups.values()]


def with_gauge(station: Segments, gauge: Segments) -> Segments:
    """Both, with the station's rate only before and after the gauge's: it is one series.
    Either may still report rain."""
    time, rate = series(gauge, "rain_rate")
    time = time[np.isfinite(rate)]
    rates = [part[["rain_rate"]] for part in station if "rain_rate" in part]
    if time.size:
        rates = [
            _only(r, (r["time"].values < time[0]) | (r["time"].values > time[-1])) for r in rates
        ]
    elif station:
        gauge = [part.drop_vars("rain_rate", errors="ignore") for part in gauge]
    station = [part.drop_vars("rain_rate", errors="ignore") for part in station]
    return station + [part for part in rates if part.sizes["time"]] + gauge


def series(segments: Segments, name: str) -> tuple[Array, Array]:
    """The times and values of a one-dimensional variable, over all segments that have it."""
    parts = [segment[name] for segment in segments if name in segment]
    time = np.concatenate([part["time"].values for part in parts] or [np.array([], "M8[ns]")])
    values = np.concatenate([part.values for part in parts] or [np.array([])])
    order = np.argsort(time)
    return time[order], values[order]


def _only(dataset: xr.Dataset, keep: Array) -> xr.Dataset:
    return dataset if keep.all() else dataset.isel(time=np.flatnonzero(keep))


def _order(dataset: xr.Dataset) -> tuple[int, int, bytes]:
    """Start, then length, then a sample of the values as a tie-break."""
    digest = hashlib.sha256()
    for name in sorted(map(str, dataset.data_vars)):
        values = dataset[name].values
        digest.update(values[:: max(1, len(values) // 64)].tobytes())
    return int(dataset["time"].values[0].astype(int)), -dataset.sizes["time"], digest.digest()


def _geometry(dataset: xr.Dataset) -> Hashable:
    gates = dataset["range"].values.tobytes() if "range" in dataset.dims else b""
    others = tuple(sorted((str(dim), n) for dim, n in dataset.sizes.items() if dim != "time"))
    for name in ("nyquist_in_range", "drop_diameter"):
        gates += dataset[name].values.tobytes() if name in dataset else b""
    # Joined, files that give it in different forms would each lack the other's.
    others += tuple((str(name), 0) for name in dataset if str(name).startswith("nyquist"))
    return gates, others, *map(dataset.attrs.get, ("tilt", "altitude", "beam_width", "pulse_width"))


def _joined(group: list[xr.Dataset]) -> xr.Dataset:
    if len(group) == 1:
        return group[0]
    # A flag that only some of the files have is not raised in the others.
    flags = {name for part in group for name, own in part.items() if own.dtype == bool}
    group = [
        part.assign({n: ("time", np.zeros(part.sizes["time"], bool)) for n in flags - set(part)})
        for part in group
    ]
    joined = xr.concat(
        group,
        "time",
        data_vars="minimal",
        coords="minimal",
        compat="override",
        join="exact",
        combine_attrs="override",
    )
    joined.attrs["simulated"] = max(dataset.attrs["simulated"] for dataset in group)
    return in_time_order(joined)
