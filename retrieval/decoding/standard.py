"""What every reader returns, whatever the format."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, Protocol

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from retrieval.arrays import Array
from retrieval.settings.site import Site

Kind = Literal[
    "radar",
    "radiometer",
    "ceilometer",
    "atmosphere",
    "weather",
    "disdrometer",
    "aircraft",
    "satellite",
    "combined",
]
Fields = dict[str, Array | None]

PROFILES = ("time", "range")
LEVELS = ("time", "level")

# name: dimensions, units, meaning
FIELDS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "range": (("range",), "m", "Distance from the instrument to the gate centre"),
    "blind_gate": (("range",), "1", "The radar records the gate but cannot see in it"),
    "zenith_angle": (("time",), "degree", "Angle of the beam from the vertical"),
    "reflectivity": (PROFILES, "mm6 m-3", "Reflectivity factor; missing where there is no echo"),
    "velocity": (PROFILES, "m s-1", "Mean Doppler velocity, positive upward"),
    # A radar has at most one of these three.
    "nyquist_in_time": (("time",), "m s-1", "Nyquist velocity, the same in every gate"),
    "nyquist_in_range": (("range",), "m s-1", "Nyquist velocity, the same at every time"),
    "nyquist_velocity": (PROFILES, "m s-1", "Nyquist velocity"),
    "depolarisation": (PROFILES, "dB", "Linear depolarisation ratio"),
    "spectral_width": (PROFILES, "m s-1", "Standard deviation of the Doppler spectrum"),
    "skewness": (PROFILES, "1", "Skewness of the Doppler spectrum, with the format's own sign"),
    "snr": (PROFILES, "dB", "Signal-to-noise ratio"),
    "ruled_out": (PROFILES, "1", "The radar's own masks say that the gate holds no weather"),
    "lwp": (("time",), "g m-2", "Liquid water path"),
    "vapour_path": (("time",), "kg m-2", "Water vapour path"),
    "rain": (("time",), "1", "Rain is reported at the instrument"),
    "rain_rate": (("time",), "mm h-1", "Rain rate at the instrument"),
    "drop_diameter": (("size",), "mm", "Diameter of a class of drops"),
    "drop_number": (("time", "size"), "m-3", "Drops in the class whose speed fits their size"),
    "falling": (("time",), "1", "0 nothing, 1 rain, 2 snow, 3 hail, 4 sleet; missing if blind"),
    "wind_speed": (("time",), "m s-1", "Wind speed at the instrument"),
    "air_temperature": (("time",), "K", "Air temperature at the instrument"),
    "air_pressure": (("time",), "Pa", "Air pressure at the instrument"),
    "relative_humidity": (("time",), "1", "Relative humidity at the instrument"),
    "backscatter": (PROFILES, "m-1 sr-1", "Attenuated backscatter"),
    "cloud_base": (("time", "layer"), "m", "Cloud base above the instrument; missing if clear"),
    "fault": (("time",), "1", "The instrument reports that it could not measure"),
    "lidar_fault": (("time",), "1", "The lidar whose bases the file carries did not measure"),
    "hindered": (("time",), "1", "Weather or a dirty window may hide a cloud from the lidar"),
    "obscured": (
        ("time",),
        "1",
        "The lidar is put out near the ground, which is given as its base",
    ),
    "track_latitude": (("time",), "degree_north", "Latitude of an instrument that moves"),
    "track_longitude": (("time",), "degree_east", "Longitude of an instrument that moves"),
    "height": (LEVELS, "m", "Height above the ground"),
    "temperature": (LEVELS, "K", "Air temperature"),
    "pressure": (LEVELS, "Pa", "Air pressure"),
    "specific_humidity": (LEVELS, "1", "Specific humidity"),
    "eastward_wind": (LEVELS, "m s-1", "Eastward wind"),
    "northward_wind": (LEVELS, "m s-1", "Northward wind"),
    "elevation": (("time",), "degree", "Angle of a scanning beam above the horizon"),
    "azimuth": (("time",), "degree", "Bearing of a beam that scans or leans"),
    "sweep": (("time",), "s", "Start of the ray's sweep, since 1970"),
    "dwell": (("time",), "s", "Time for which a ray was averaged"),
}

HOLDS_NOTHING = "holds only fill values"
LOSSES = ("left out", "dropped")  # a note with these words raises a flag over its file's time

SONDE_REACH = 12.0  # hours either side of its launch for which a sonde speaks
FULL_ASCENT = 8000.0  # m up; little vapour lies higher, and a sonde that ends lower is noted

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
    dielectric: float | None = None  # the |K|^2 in its reflectivity, if not water's at 0 C
    gas_corrected: bool = False  # its reflectivity has been corrected for gases already
    preference: int = 0  # among instruments of one kind that cover the day about as well
    reach: float = 0.0  # hours either side for which it speaks, as a sonde does
    stream: str | None = None  # tells one instrument's data levels and versions apart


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
    dielectric: float | None = None
    gas_corrected: bool = False
    preference: int = 0
    is_scan: bool = False
    stream: str | None = None
    travel: float | None = None  # km that it moves from its position, if it is on the move
    instrument_pid: str | None = None
    serial_number: str | None = None
    parts: tuple[tuple[Kind, str], ...] = ()  # the instruments that a combined file names
    nominal: bool = False  # its archive names it as the site's instrument of its kind
    faulted: bool = False  # its archive's checks found an error in it

    @property
    def role(self) -> Kind:
        """A combined file is a radar that brings stand-ins for the other instruments."""
        return "radar" if self.kind == "combined" else self.kind

    @property
    def is_radar(self) -> bool:
        return self.role == "radar"

    @property
    def is_zenith_radar(self) -> bool:
        return self.is_radar and not self.is_scan


class FileFormat(Protocol):
    """What the registry asks of a format. `source` is the kind of open file that it reads."""

    @property
    def name(self) -> str: ...

    @property
    def source(self) -> type: ...

    def recognises(self, file: Any, /) -> bool: ...

    def describe(self, file: Any, /) -> Description: ...

    def dataset(self, file: Any, site: Site, /) -> xr.Dataset: ...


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
    attrs = description.model_dump(
        exclude={"start", "end", "days", "preference", "parts", "nominal", "faulted"},
        exclude_none=True,
    )
    numbers = {name: int(value) for name, value in attrs.items() if isinstance(value, bool)}
    return attrs | numbers | {"notes": "\n".join(dict.fromkeys(notes))}


def in_time_order(dataset: xr.Dataset) -> xr.Dataset:
    """Sort by time, keeping the first of any repeated time. Tidy data is not copied."""
    time = dataset["time"].values
    valid = np.flatnonzero(has_time(time))
    keep = valid[np.unique(time[valid], return_index=True)[1]]
    return dataset if np.array_equal(keep, np.arange(time.size)) else dataset.isel(time=keep)


def has_time(time: Array) -> Array:
    return (time >= FIRST_YEAR) & (time < LAST_YEAR)


def _days(time: Array) -> tuple[dt.date, ...]:
    """The UTC days with samples. A last sample at 24:00 closes a day and opens none."""
    days = time.astype("datetime64[D]")
    if time[-1] == days[-1] and time[0] < time[-1]:
        days = days[time < time[-1]]
    return tuple(np.unique(days).tolist())
