"""Line up days that differ in their heights and variables, without reading their values."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import dask.array
import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.output.metadata import as_seconds

LEADING = ("time", "ray", "row", "pixel")  # the dimensions along which a product's days follow
NOT_GIVEN = -1  # of a class that a day lacks


class Declared(NamedTuple):
    dims: tuple[str, ...]
    dtype: np.dtype
    attrs: dict[str, Any]
    is_coordinate: bool


@dataclass(frozen=True)
class Outline:
    """All of one day but its values."""

    sizes: dict[str, int]
    axes: dict[str, Array]
    variables: dict[str, Declared]
    bounds: dict[str, Array]  # of the axes that days share
    read: Callable[[str], Array] | None = None
    version: int = 0
    name: str = ""  # of its content

    @classmethod
    def of(cls, day: xr.Dataset) -> Self:
        axes = {str(name): day[name].values for name in day.indexes}
        shared = [f"{name}_bounds" for name, axis in axes.items() if axis.dtype.kind != "M"]
        return cls(
            {str(name): size for name, size in day.sizes.items()},
            axes,
            {
                str(name): Declared(tuple(map(str, v.dims)), v.dtype, v.attrs, name in day.coords)
                for name, v in day.variables.items()
            },
            {name: day[name].values for name in shared if name in day},
        )

    def with_times(self, time: Array) -> Self:
        return replace(
            self, sizes=self.sizes | {"time": time.size}, axes=self.axes | {"time": time}
        )


def join_days(days: list[Outline]) -> xr.Dataset:
    """Days follow each other in time, and share every height that any of them has.

    What is one value for a day is repeated through it. What a day lacks is missing there.
    """
    if len({next(dim for dim in LEADING if dim in day.sizes) for day in days}) > 1:
        days = [_as_pixels(day) for day in days]
    main = next(dim for dim in LEADING if dim in days[0].sizes)
    following = {main} | {
        n for day in days for n, axis in day.axes.items() if axis.dtype.kind == "M"
    }
    axes = {}
    for dim in dict.fromkeys(dim for day in days for dim in day.axes):
        values = np.concatenate([day.axes[dim] for day in days if dim in day.axes])
        axes[dim] = values if dim in following else np.unique(values)
    every = {dim for day in days for dim in day.sizes}
    sizes = {dim: max(day.sizes.get(dim, 0) for day in days) for dim in every}
    sizes |= {dim: axis.size for dim, axis in axes.items()}
    places = [
        {
            dim: np.searchsorted(axes[dim], own)
            for dim, own in day.axes.items()
            if dim not in following
        }
        for day in days
    ]
    data: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    for name, about in _declared(days).items():
        if name in axes:
            variable = xr.Variable(name, axes[name], about.attrs)
        elif (bounds := _shared_bounds(name, days, places, sizes)) is not None:
            variable = xr.Variable(about.dims, bounds, about.attrs)
        else:
            dims = about.dims if following & set(about.dims) else (main, *about.dims)
            first = sorted(dims, key=lambda dim: dim not in following | {main})
            variable = _lazy(name, about, tuple(first), days, places, sizes).transpose(*dims)
        (coordinates if about.is_coordinate else data)[name] = variable
    if "time" in axes:  # so that it can be saved, with its bounds in the same units
        coordinates["time"].encoding = as_seconds(str(axes["time"][0])[:10])
    versions = np.array([day.version for day in days], np.int32)
    coordinates["version"] = xr.Variable(
        main,
        np.repeat(versions, [day.sizes[main] for day in days]),
        {"long_name": "Version of the day's product that this is from"},
    )
    return xr.Dataset(data, coordinates)


def _declared(days: list[Outline]) -> dict[str, Declared]:
    """As the last day has each. Flags are only ever added, so the longest list holds them all."""
    found: dict[str, Declared] = {}
    for name, about in (each for day in days for each in day.variables.items()):
        words = len(found.get(name, about).attrs.get("flag_meanings", ""))
        if len(about.attrs.get("flag_meanings", "")) >= words:
            found[name] = about
    return found


def _shared_bounds(
    name: str, days: list[Outline], places: list[dict[str, Array]], sizes: dict[str, int]
) -> Array | None:
    """None unless the days agree on the edges of every cell."""
    dim = name.removesuffix("_bounds")
    own = [
        (at[dim], day.bounds[name])
        for day, at in zip(days, places, strict=True)
        if name in day.bounds
    ]
    if not own:
        return None
    joined = np.full((sizes[dim], 2), np.nan)
    for cells, edges in own:
        joined[cells] = edges
    return joined if all((joined[cells] == edges).all() for cells, edges in own) else None


def _lazy(
    name: str,
    about: Declared,
    dims: tuple[str, ...],
    days: list[Outline],
    places: list[dict[str, Array]],
    sizes: dict[str, int],
) -> xr.Variable:
    """One chunk for each day."""
    parts = [(day, at) for day, at in zip(days, places, strict=True) if day.sizes.get(dims[0])]
    across = tuple(sizes[dim] for dim in dims[1:])
    has_gaps = any(
        name not in day.variables or tuple(day.sizes[dim] for dim in dims[1:]) != across
        for day, _ in parts
    )
    fill, attrs = _stand_in(about) if has_gaps else (np.zeros((), about.dtype), about.attrs)
    token = hashlib.sha256(repr([day.name for day, _ in parts]).encode()).hexdigest()[:16]
    graph = {}
    for index, (day, at) in enumerate(parts):
        cells = [at.get(dim, np.arange(day.sizes.get(dim, 0))) for dim in dims[1:]]
        read = day.read if name in day.variables else None
        axis = about.dims.index(dims[0]) if dims[0] in about.dims else None
        chunk = partial(_chunk, read, name, axis, (day.sizes[dims[0]], *across), cells, fill)
        graph[(f"{name}-{token}", index, *[0] * len(across))] = (chunk,)
    chunks = (tuple(day.sizes[dims[0]] for day, _ in parts), *((size,) for size in across))
    return xr.Variable(dims, dask.array.Array(graph, f"{name}-{token}", chunks, fill.dtype), attrs)


def _stand_in(about: Declared) -> tuple[Array, dict[str, Any]]:
    """What fills the cells that a day lacks. Flags stay integers."""
    attrs, meanings = about.attrs, about.attrs.get("flag_meanings", "").split()
    if "flag_masks" in attrs:
        return np.zeros((), about.dtype), attrs
    if "no_radar_data" in meanings:
        return np.array(attrs["flag_values"][meanings.index("no_radar_data")], about.dtype), attrs
    if "flag_values" in attrs:
        values = np.append(NOT_GIVEN, attrs["flag_values"]).astype(about.dtype)
        more = {"flag_values": values, "flag_meanings": " ".join(["not_given", *meanings])}
        return np.array(NOT_GIVEN, about.dtype), attrs | more
    if about.dtype.kind == "M":
        return np.array("NaT", about.dtype), attrs
    return np.array(np.nan, np.promote_types(about.dtype, np.float32)), attrs


def _chunk(
    read: Callable[[str], Array] | None,
    name: str,
    axis: int | None,
    shape: tuple[int, ...],
    cells: list[Array],
    fill: Array,
) -> Array:
    """`axis` is the stored variable's along which days follow each other."""
    chunk = np.full(shape, fill)
    if read:
        own: Any = (slice(None), *np.ix_(*cells))
        chunk[own] = np.moveaxis(read(name), axis, 0) if axis else read(name)
    return chunk


def _as_pixels(day: Outline) -> Outline:
    """A granule as a list of pixels, so that it can follow a day that is one."""
    if "row" not in day.sizes or day.read is None:
        return day
    shape, variables = (day.sizes["row"], day.sizes["column"]), day.variables
    along = {name: about.dims for name, about in variables.items() if about.dims}
    return replace(
        day,
        sizes={"pixel": shape[0] * shape[1]},
        variables=variables | {name: variables[name]._replace(dims=("pixel",)) for name in along},
        read=partial(_flattened, day.read, shape),
    )


def _flattened(read: Callable[[str], Array], shape: tuple[int, int], name: str) -> Array:
    values = read(name)
    return (
        np.broadcast_to(values[:, None] if values.ndim == 1 else values, shape).ravel()
        if values.ndim
        else values
    )
