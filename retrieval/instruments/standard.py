"""What every reader returns, whatever the format."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NoReturn, Protocol

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from retrieval.arrays import Array
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.site import Site

Kind = Literal["radar", "radiometer", "ceilometer", "atmosphere", "aircraft", "satellite"]
Fields = dict[str, Array | None]

PROFILES = ("time", "range")
LEVELS = ("time", "level")

# name: dimensions, units, meaning
FIELDS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "range": (("range",), "m", "Distance from the instrument to the gate centre"),
    "zenith_angle": (("time",), "degree", "Angle of the beam from the vertical"),
    "reflectivity": (PROFILES, "mm6 m-3", "Reflectivity factor; missing where there is no echo"),
    "velocity": (PROFILES, "m s-1", "Mean Doppler velocity, positive upward"),
    "depolarisation": (PROFILES, "dB", "Linear depolarisation ratio"),
    "snr": (PROFILES, "dB", "Signal-to-noise ratio"),
    "lwp": (("time",), "g m-2", "Liquid water path"),
    "vapour_path": (("time",), "kg m-2", "Water vapour path"),
    "rain": (("time",), "1", "Rain is reported at the instrument"),
    "backscatter": (PROFILES, "m-1 sr-1", "Attenuated backscatter"),
    "cloud_base": (("time", "layer"), "m", "Cloud base above the instrument; missing if clear"),
    "fault": (("time",), "1", "The instrument reports that it could not measure"),
    "height": (LEVELS, "m", "Height above the ground"),
    "temperature": (LEVELS, "K", "Air temperature"),
    "pressure": (LEVELS, "Pa", "Air pressure"),
    "specific_humidity": (LEVELS, "1", "Specific humidity"),
}

FIRST_YEAR, LAST_YEAR = np.datetime64("1980", "ns"), np.datetime64("2200", "ns")
UNDATED = dt.date(1970, 1, 1)  # the day of a file that has no times


@dataclass(frozen=True)
class Header:
    """What a file says of itself, short of its measurements. None is unknown."""

    time: Array
    instrument: str
    site: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    frequency: float | None = None  # GHz


class Description(BaseModel):
    """A file in one line: enough to tell which days and which site it belongs to."""

    model_config = ConfigDict(frozen=True)

    format: str
    kind: Kind
    instrument: str
    start: dt.datetime
    end: dt.datetime
    days: tuple[dt.date, ...]
    site: str | None
    latitude: float | None
    longitude: float | None
    altitude: float | None
    frequency: float | None
    simulated: bool


class FileFormat(Protocol):
    """What the registry asks of a format. `source` is the kind of open file that it reads."""

    @property
    def name(self) -> str: ...

    @property
    def source(self) -> type: ...

    def recognises(self, file: Any, /) -> bool: ...

    def describe(self, file: Any, /) -> Description: ...

    def dataset(self, file: Any, site: Site, /) -> xr.Dataset: ...


@dataclass(frozen=True)
class Format:
    """A ground instrument's netCDF format."""

    source: ClassVar[type] = NetcdfFile

    name: str
    kind: Kind
    recognises: Callable[[NetcdfFile], bool]
    header: Callable[[NetcdfFile], Header]
    fields: Callable[[NetcdfFile], Fields]

    def describe(self, file: NetcdfFile) -> Description:
        return _describe(file, self, self.header(file))

    def dataset(self, file: NetcdfFile, site: Site) -> xr.Dataset:
        return _dataset(file, self)


def time_span(
    recorded: Array, refuse: Callable[[str], NoReturn]
) -> tuple[dt.datetime, dt.datetime, tuple[dt.date, ...]]:
    """The first and last valid time, and the days with samples."""
    time = np.sort(recorded[has_time(recorded)])
    if time.size == 0:
        refuse("it has no time steps" if recorded.size == 0 else "none of its times is valid")
    start, end = time[[0, -1]].astype("datetime64[ms]").tolist()
    return start, end, _days(time)


def is_true(attribute: str) -> bool:
    return attribute.lower() in ("true", "yes", "1")


def attributes(description: Description, notes: list[str]) -> dict[str, Any]:
    attrs = description.model_dump(exclude={"start", "end", "days"}, exclude_none=True)
    return attrs | {"simulated": int(description.simulated), "notes": "\n".join(notes)}


def _describe(file: NetcdfFile, file_format: Format, header: Header) -> Description:
    start, end, days = time_span(header.time, file.refuse)
    if file_format.kind == "radar" and not 1 <= (header.frequency or 0) <= 200:
        file.refuse("it gives no radar frequency between 1 and 200 GHz")
    latitude, longitude = header.latitude, header.longitude
    placed = latitude is not None and longitude is not None and abs(latitude) <= 90
    placed = placed and (latitude, longitude) != (0, 0)
    altitude = header.altitude
    if altitude is not None and not -450 <= altitude <= 6000:
        file.refuse(f"its altitude of {altitude:g} m is not on the ground")
    return Description(
        format=file_format.name,
        kind=file_format.kind,
        instrument=header.instrument,
        start=start,
        end=end,
        days=days,
        site=header.site or None,
        latitude=round(latitude, 5) if placed and latitude is not None else None,
        longitude=round((longitude + 180) % 360 - 180, 5)
        if placed and longitude is not None
        else None,
        altitude=altitude,
        frequency=header.frequency and round(header.frequency, 3),
        simulated=is_true(file.attribute("simulated")),
    )


def _dataset(file: NetcdfFile, file_format: Format) -> xr.Dataset:
    """The file's measurements, in time order, each time once."""
    header = file_format.header(file)
    description = _describe(file, file_format, header)
    sizes = {"time": header.time.size}
    variables = {}
    for name, values in file_format.fields(file).items():
        if values is None:
            continue
        dims, units, meaning = FIELDS[name]
        if dims == ("time",) and values.size == 1:
            values = np.full(header.time.size, values.item())
        expected = tuple(sizes.setdefault(d, n) for d, n in zip(dims, values.shape, strict=False))
        if values.ndim != len(dims) or values.shape != expected:
            file.refuse(f"its {name} has shape {values.shape}, not that of ({', '.join(dims)})")
        variables[name] = (dims, values, {"units": units, "long_name": meaning})
    attrs = attributes(description, file.notes)
    dataset = xr.Dataset(variables, coords={"time": header.time}, attrs=attrs)
    return in_time_order(_upward(file, dataset))


def in_time_order(dataset: xr.Dataset) -> xr.Dataset:
    """Sort by time, keeping the first of any repeated time. Tidy data is not copied."""
    time = dataset["time"].values
    valid = np.flatnonzero(has_time(time))
    keep = valid[np.unique(time[valid], return_index=True)[1]]
    return dataset if np.array_equal(keep, np.arange(time.size)) else dataset.isel(time=keep)


def _upward(file: NetcdfFile, dataset: xr.Dataset) -> xr.Dataset:
    if "range" not in dataset.dims:
        return dataset
    gates = dataset["range"].values
    if gates.size > 1 and gates[0] > gates[-1]:
        dataset, gates = dataset.isel(range=slice(None, None, -1)), gates[::-1]
    if gates.size < 2 or not np.all(np.diff(gates) > 0):
        file.refuse("its range gates are missing or out of order")
    if not 1 <= np.median(np.diff(gates)) <= 500:
        file.refuse(f"its gates are {np.median(np.diff(gates)):g} m apart: check the range units")
    return dataset


def has_time(time: Array) -> Array:
    return (time >= FIRST_YEAR) & (time < LAST_YEAR)


def _days(time: Array) -> tuple[dt.date, ...]:
    """The UTC days with samples. A last sample at 24:00 closes a day and opens none."""
    days = time.astype("datetime64[D]")
    if time[-1] == days[-1] and time[0] < time[-1]:
        days = days[time < time[-1]]
    return tuple(np.unique(days).tolist())
