"""A netCDF file as readers see it: missing values are NaN and units are converted."""

import math
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import netCDF4
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import limits, packing, times, units
from retrieval.decoding.completeness import check_complete
from retrieval.decoding.standard import HOLDS_NOTHING, is_true
from retrieval.errors import FileError

# The netCDF library crashes when two threads use it, even on separate files.
NETCDF_LOCK = threading.RLock()

NOTABLE_LOSS = 0.05  # of a variable's values

Shape = tuple[int, ...]
Read = Callable[["NetcdfFile", str], Array]


class NetcdfFile:
    container = "netCDF"

    def __init__(self, path: Path, dataset: netCDF4.Dataset) -> None:
        self.path = path
        self.notes: list[str] = []
        self.emptied: dict[str, str] = {}  # variable: what masked every value that it has
        self._dataset = dataset

    def refuse(self, cause: str) -> NoReturn:
        raise FileError(self.path, cause)

    def hint(self) -> str:
        """What to add when no format recognises it."""
        instrument = self.attribute("instrument")[:40]
        return f" (it holds {instrument} data, in a layout that is not read)" if instrument else ""

    @property
    def is_simulated(self) -> bool:
        return is_true(self.attribute("simulated"))

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if self.has(name)), None)

    def attribute_names(self, of: str | None = None) -> list[str]:
        return list((self._dataset if of is None else self._variable(of)).ncattrs())

    def texts(self, name: str) -> list[str]:
        """A variable of characters or strings, as one text for each of its rows."""
        variable = self.variable_within_limits(name)
        variable.set_auto_maskandscale(False)
        stored = np.atleast_1d(variable[...])
        if stored.dtype == "S1":
            rows = stored.reshape(-1, stored.shape[-1])
            stored = np.array([row.tobytes().decode(errors="replace") for row in rows])
        return [str(text).replace("\0", " ").strip() for text in stored.ravel()]

    def has(self, *names: str) -> bool:
        """A variable in a group is named as "group/variable"."""
        return all(self._find(name) is not None for name in names)

    def attribute(self, name: str, of: str | None = None) -> str:
        """A global attribute, or a variable's, as text; empty if absent."""
        owner: Any = self._dataset if of is None else self._variable(of)
        return str(owner.getncattr(name)).strip() if name in owner.ncattrs() else ""

    def numbers(self, name: str, of: str) -> Array:
        """A variable's numeric attribute; empty if absent."""
        variable = self._variable(of)
        return np.array(
            variable.getncattr(name) if name in variable.ncattrs() else [], float, ndmin=1
        )

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of every variable that holds numbers."""
        variables = self._dataset.variables.items()
        return {name: v.shape for name, v in variables if np.dtype(v.dtype).kind in "iuf"}

    def sizes(self, name: str) -> dict[str, int]:
        """Of a variable's dimensions, in the order stored."""
        variable = self._variable(name)
        return dict(zip(variable.dimensions, variable.shape, strict=True))

    def shape(self, name: str) -> Shape:
        """In the order of `raw`."""
        sizes = self.sizes(name)
        return tuple(sizes[dimension] for dimension in self.dimensions(name))

    @property
    def samples(self) -> int:
        """How many times it has."""
        return (*self.shape(self.first_of("time", "time_offset") or "time"), 1)[0]

    def dimensions(self, name: str) -> tuple[str, ...]:
        """In the order of `raw`, which puts time first."""
        stored: tuple[str, ...] = self._variable(name).dimensions
        return stored[::-1] if len(stored) == 2 and stored[1] == "time" else stored

    def raw(self, name: str, dtype: type = np.float32, in_range: bool = True) -> Array:
        """A variable's values as recorded, with every kind of fill as NaN.

        in_range: whether values outside its valid range are missing too.
        """
        if self._variable(name).dtype == "S1":
            self.refuse(f"{name} holds text, not numbers")
        stored = self._stored(name)
        if in_range and (outside := self._outside(name, stored)) is not None:
            np.logical_or(stored.missing, outside, out=stored.missing)
        return self._time_first(name, stored.unpacked(dtype))

    def codes(self, name: str) -> Array:
        """A flag variable in its own type, with fills as zero."""
        stored = self._stored(name)
        np.putmask(stored.counts, stored.missing, 0)
        if self._variable(name).dtype == "S1" and stored.counts.max(initial=0) >= ord(" "):
            self.refuse(f"{name} holds text, not numbers")
        return self._time_first(name, stored.counts)

    def _stored(self, name: str) -> packing.Stored:
        variable = self.variable_within_limits(name)
        if np.dtype(variable.dtype).kind not in "iuf" and variable.dtype != "S1":
            self.refuse(f"{name} holds text, not numbers")
        if isinstance(variable.datatype, netCDF4.VLType):
            self.refuse(f"{name} holds lists, not numbers")
        return packing.load(variable)

    def why_empty(self, name: str) -> str:
        """Of a variable that was read and has no value left."""
        return f"{name} {self.emptied.get(name, HOLDS_NOTHING)}"

    def _outside(self, name: str, stored: packing.Stored) -> Array | None:
        outside = packing.outside_valid_range(self._variable(name), stored)
        if outside is None or not outside.any():
            return None
        share = outside.sum() / np.count_nonzero(~stored.missing)
        if share == 1:
            self.emptied[name] = "lies wholly outside its own valid range"
        elif share > NOTABLE_LOSS:
            self.notes.append(f"{share:.0%} of {name} is outside its valid range, and was dropped")
        return outside

    def _time_first(self, name: str, values: Array) -> Array:
        return values if self.dimensions(name) == self._variable(name).dimensions else values.T

    def values(
        self, name: str, wanted: str, dtype: type = np.float32, stated: str | None = None
    ) -> Array:
        """A variable in the units wanted. `stated` replaces units that a format mislabels."""
        try:
            stated = stated or self.attribute("units", name)
            return units.convert(self.raw(name, dtype), stated, wanted)
        except units.UnitsError as error:
            self.refuse(f"{name} {error}")

    def usable(self, name: str, read: Read = raw, shape: Shape | None = None) -> Array | None:
        """A variable that the file can do without: a fault in it is noted, and is never fatal.

        It comes back in the shape wanted, or not at all. That is one value for each time unless
        `shape` is given, and then a single value stands for all.
        """
        if not self.has(name):
            return None
        own, wanted = self.shape(name), (self.samples,) if shape is None else shape
        is_constant = shape is None and math.prod(own) == 1
        try:
            if not is_constant and [n for n in own if n != 1] != [n for n in wanted if n != 1]:
                self.refuse(f"{name} has shape {own}, not {wanted}")
            values = read(self, name)
        except FileError as error:
            self.notes.append(f"{error.cause}; {name} was left out")
            return None
        return np.full(wanted, values.flat[0]) if is_constant else values.reshape(wanted or 1)

    def reported(self, name: str, read: Read = raw) -> Array:
        """A status for each time, missing where the file does not give it."""
        values = self.usable(name, read)
        return np.full(self.samples, np.nan) if values is None else values

    def optional(self, name: str, read: Read = raw, shape: Shape | None = None) -> Array | None:
        """As `usable`, of a measurement: one that has no values is noted too."""
        values = self.usable(name, read, shape)
        if values is not None and np.isnan(values).all():
            self.notes.append(self.why_empty(name) + ", and was left out" * (name in self.emptied))
            return None
        return values

    def optional_values(self, name: str, wanted: str, shape: Shape | None = None) -> Array | None:
        return self.optional(name, lambda file, name: file.values(name, wanted), shape)

    def whatever(self, name: str, read: Read = raw) -> Array:
        """The known values of an optional variable of any shape, in a row."""
        values = self.usable(name, read, self.shape(name)) if self.has(name) else None
        return np.array([]) if values is None else values[np.isfinite(values)]

    def number(self, name: str, wanted: str) -> float | None:
        """One number, also where it is repeated for each time. None if there is none."""
        if self.whatever(name).size == 0:
            self.notes += [self.why_empty(name)] if name in self.emptied else []
            return None
        known = self.whatever(name, lambda file, name: file.values(name, wanted, np.float64))
        return float(np.median(known)) if known.size else None

    def first_number(self, wanted: str, *names: str) -> float | None:
        """As `number`, of the first of these names that the file has."""
        name = self.first_of(*names)
        return self.number(name, wanted) if name else None

    def time(self, name: str = "time", stated: str | None = None) -> Array:
        """UTC times. `stated` replaces units that a format is known to leave incomplete."""
        if name == "time" and not self.has(name) and self.has("base_time", "time_offset"):
            return self._base_and_offset()
        try:
            stated, calendar = (
                stated or self.attribute("units", name),
                self.attribute("calendar", name),
            )
            return times.decode(self.raw(name, np.float64), stated, calendar)
        except units.UnitsError as error:
            self.refuse(f"{name} {error}")

    def _base_and_offset(self) -> Array:
        """ARM's older way. An offset that names its own epoch needs no base."""
        stated = self.attribute("units", "time_offset")
        if re.search(r"since\s+\d", stated):
            return self.time("time_offset")
        own = self.attribute("units", "base_time")
        base = self.time("base_time", own if "since" in own else "seconds since 1970-01-01")[0]
        if np.isnat(base):
            self.refuse("base_time is missing")
        return self.time("time_offset", f"{stated.split(' ')[0]} since {base.astype('M8[ms]')}")

    def variable_within_limits(self, name: str) -> Any:
        variable = self._variable(name)
        limits.check_shape(self.path, name, variable.shape)
        return variable

    def _variable(self, name: str) -> Any:
        variable = self._find(name)
        return self.refuse(f"it has no variable {name}") if variable is None else variable

    def _find(self, name: str) -> Any:
        group, _, own = name.rpartition("/")
        holder = self._dataset.groups.get(group) if group else self._dataset
        return None if holder is None else holder.variables.get(own)


@contextmanager
def open_netcdf(path: str | os.PathLike[str]) -> Iterator[NetcdfFile]:
    # An absolute path, since the library would take anything like a URL to the network.
    local = Path(path).absolute()
    try:
        check_complete(Path(path))
    except OSError as error:
        raise FileError(path, f"cannot read it: {error.strerror}") from None
    with NETCDF_LOCK:
        try:
            # The name's own bytes, which in an old archive need not be UTF-8.
            name = os.fsencode(local).decode("latin-1")
            with netCDF4.Dataset(name, encoding="latin-1") as dataset:
                yield NetcdfFile(Path(path), dataset)
        except FileError:
            raise
        except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise FileError(path, f"damaged netCDF ({reason})") from None
        except (ValueError, IndexError, TypeError) as error:
            raise FileError(path, f"its variables do not fit its format ({error})") from None


def stated_doi(path: Path) -> str | None:
    """The URL of the DOI that a file gives for its datastream, if it is netCDF and gives one."""
    try:
        with open_netcdf(path) as file:
            found = re.search(r"10\.\d{4,}/\S+", file.attribute("doi"))
    except FileError:
        return None
    return f"https://doi.org/{found[0]}" if found else None
