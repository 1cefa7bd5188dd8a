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
from retrieval.settings.site import Site

# One instrument's day: a Dataset for each set of gates that it used.
Segments = list[xr.Dataset]

LARGEST_TILT = 20.0  # degrees from the vertical
POINTING_TOLERANCE = 2.0  # degrees
SHORTEST_STARE = np.timedelta64(20, "s")  # a scan would have to be slower than 0.2 degrees a second


def of_day(dataset: xr.Dataset, date: dt.date) -> xr.Dataset:
    start = np.datetime64(date, "ns")
    first, last = np.searchsorted(dataset["time"].values, [start, start + np.timedelta64(1, "D")])
    return dataset.isel(time=slice(first, last))


def pointing_up(dataset: xr.Dataset, path: str) -> xr.Dataset:
    """Only the profiles that stare upward and are sound; their one angle becomes `tilt`."""
    keep = np.ones(dataset.sizes["time"], bool)
    tilt = 0.0
    if "fault" in dataset:
        keep &= ~dataset["fault"].values
    if "zenith_angle" in dataset:
        angle = np.abs(dataset["zenith_angle"].values)
        upward = angle <= LARGEST_TILT
        if not upward.any():
            raise FileError(path, f"its beam is never within {LARGEST_TILT:g} degrees of vertical")
        tilt = _usual_angle(angle[upward])
        staring = ~(np.abs(angle - tilt) > POINTING_TOLERANCE)
        if not staring.all():
            staring &= _lasting(staring, dataset["time"].values)
        if not staring.any():
            raise FileError(path, "its beam scans, and never stays pointing up")
        keep &= staring
    if not keep.any():
        raise FileError(path, "the instrument reports a fault throughout")
    dataset = dataset.drop_vars(["fault", "zenith_angle"], errors="ignore")
    return _only(dataset, keep).assign_attrs(tilt=tilt)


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
    return gates, others, *map(dataset.attrs.get, ("tilt", "altitude", "beam_width", "pulse_width"))


def _joined(group: list[xr.Dataset]) -> xr.Dataset:
    if len(group) == 1:
        return group[0]
    joined = xr.concat(group, "time", data_vars="all", join="exact", combine_attrs="override")
    joined.attrs["simulated"] = max(dataset.attrs["simulated"] for dataset in group)
    return in_time_order(joined)
