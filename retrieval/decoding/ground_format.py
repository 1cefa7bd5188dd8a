"""From what a reader found to a checked Dataset, for any instrument on the ground."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Protocol

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding import quantities, standard
from retrieval.decoding.marks import marks_of
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.strays import without_strays
from retrieval.decoding.track import Track, is_afloat, track_of
from retrieval.settings.site import Site

HIGHEST_KILOMETRES = 16.0  # at which a ceilometer reports cloud


class OpenFile(Protocol):
    notes: list[str]  # what of it was left out, and why

    @property
    def is_simulated(self) -> bool: ...

    def refuse(self, cause: str) -> NoReturn: ...


@dataclass(frozen=True)
class Format:
    """A format whose header and fields need no settings. `source` is its kind of open file."""

    name: str
    kind: standard.Kind
    recognises: Callable[[Any], bool]
    header: Callable[[Any], standard.Header]
    fields: Callable[[Any], standard.Fields]
    source: type = NetcdfFile

    def describe(self, file: OpenFile) -> standard.Description:
        return describe(file, self.name, self.kind, self.header(file))

    def dataset(self, file: OpenFile, site: Site) -> xr.Dataset:
        header = self.header(file)
        description = describe(file, self.name, self.kind, header)
        return ground_dataset(file, description, header.time, self.fields(file))


def describe(
    file: OpenFile, format_name: str, kind: standard.Kind, header: standard.Header
) -> standard.Description:
    header = replace(header, time=without_strays(header.time, file.notes, kind == "atmosphere"))
    start, end, days = standard.time_span(header.time, file.refuse)
    if header.reach:
        reach, known = (
            np.timedelta64(round(header.reach * 60), "m"),
            header.time[standard.has_time(header.time)],
        )
        near = np.concatenate([known - reach, known, known + reach]).astype("datetime64[D]")
        days = tuple(np.unique(near).tolist())
    if kind in ("radar", "combined") and not 1 <= (header.frequency or 0) <= 200:
        file.refuse("; ".join(["it gives no radar frequency between 1 and 200 GHz", *file.notes]))
    if header.dielectric is not None and not 0.5 <= header.dielectric <= 1:
        said = f"its dielectric factor of {header.dielectric:g} is not water's"
        file.notes.append(f"{said}; it was left out")
        header = replace(header, dielectric=None)
    header = replace(header, altitude=quantities.on_the_ground(header.altitude, file.notes))
    travel = None
    if track := _track(file, kind):
        header = replace(header, latitude=track.middle[0], longitude=track.middle[1])
        travel = round(track.travel, 2)
    elif isinstance(file, NetcdfFile) and is_afloat(file):
        travel = 0.0
    latitude, longitude = _position(header)
    return standard.Description(
        format=format_name,
        kind=kind,
        instrument=header.instrument,
        start=start,
        end=end,
        days=days,
        site=header.site or None,
        latitude=latitude,
        longitude=longitude,
        altitude=header.altitude,
        frequency=header.frequency and round(header.frequency, 3),
        simulated=file.is_simulated,
        dielectric=header.dielectric and round(header.dielectric, 4),
        gas_corrected=header.gas_corrected,
        preference=header.preference,
        stream=header.stream,
        travel=travel,
        **(marks_of(file, kind) if isinstance(file, NetcdfFile) else {}),
    )


def ground_dataset(
    file: OpenFile, description: standard.Description, time: Array, fields: standard.Fields
) -> xr.Dataset:
    """The measurements, in time order, each time once."""
    time = without_strays(time, [], description.kind == "atmosphere")  # noted when described
    if track := _track(file, description.kind):
        fields = fields | dict(
            zip(("track_latitude", "track_longitude"), track.at(time), strict=True)
        )
    sizes = {"time": time.size}
    variables = {}
    for name, values in fields.items():
        if values is None:
            continue
        dims, units, meaning = standard.FIELDS[name]
        if dims == ("time",) and values.size == 1:
            values = np.full(time.size, values.item())
        elif len(dims) == 2 and values.ndim == time.size == 1:  # one profile, saved without time
            values = values[None]
        expected = tuple(sizes.setdefault(d, n) for d, n in zip(dims, values.shape, strict=False))
        if values.ndim != len(dims) or values.shape != expected:
            file.refuse(f"its {name} has shape {values.shape}, not that of ({', '.join(dims)})")
        variables[name] = (dims, values, {"units": units, "long_name": meaning})
    if (bases := fields.get("cloud_base")) is not None:
        _check_bases(file, bases[bases > 0])
    attrs = standard.attributes(description, file.notes)
    return standard.in_time_order(_upward(file, xr.Dataset(variables, {"time": time}, attrs)))


def _track(file: OpenFile, kind: standard.Kind) -> Track | None:
    """A sonde drifts, and still belongs to the place that it left."""
    return track_of(file) if isinstance(file, NetcdfFile) and kind != "atmosphere" else None


def _check_bases(file: OpenFile, bases: Array) -> None:
    """Fog is reported in whole metres. Fractions of a few metres are kilometres mislabelled."""
    if bases.size and bases.max() < HIGHEST_KILOMETRES and np.mean(bases % 0.5 > 0) > 0.5:
        file.refuse(f"its cloud bases reach only {bases.max():g} m: check their units")
    if bases.size and np.median(bases) > 1000 * HIGHEST_KILOMETRES:
        file.refuse(f"its cloud bases are typically {np.median(bases):g} m up: check their units")


def _position(header: standard.Header) -> tuple[float, float] | tuple[None, None]:
    north, east = header.latitude, header.longitude
    if north is None or east is None or not abs(north) <= 90 or (north, east) == (0, 0):
        return None, None
    return round(north, 5), round((east + 180) % 360 - 180, 5)


def _upward(file: OpenFile, dataset: xr.Dataset) -> xr.Dataset:
    if "range" not in dataset.dims:
        return dataset
    gates = dataset["range"].values
    if not np.isfinite(gates).all():  # a mode with fewer gates than the file has room for
        dataset, gates = dataset.isel(range=np.isfinite(gates)), gates[np.isfinite(gates)]
    if gates.size > 1 and gates[0] > gates[-1]:
        dataset, gates = dataset.isel(range=slice(None, None, -1)), gates[::-1]
    check_gates(file, gates)
    return dataset


def check_gates(file: OpenFile, gates: Array) -> None:
    if gates.size < 2 or not np.all(np.diff(gates) > 0):
        file.refuse("its range gates are missing or out of order")
    if not 1 <= np.median(np.diff(gates)) <= 500:
        file.refuse(f"its gates are {np.median(np.diff(gates)):g} m apart: check the range units")
