"""A netCDF file as readers see it: missing values are NaN and units are converted."""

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
from retrieval.decoding import limits, times, units
from retrieval.decoding.completeness import check_complete
from retrieval.decoding.standard import is_true
from retrieval.errors import FileError

# The netCDF library crashes when two threads use it, even on separate files.
NETCDF_LOCK = threading.RLock()

UNDECLARED_FILLS, HUGE = (-9999, -999), 1e30


class NetcdfFile:
    container = "netCDF"

    def __init__(self, path: Path, dataset: netCDF4.Dataset) -> None:
        self.path = path
        self.notes: list[str] = []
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
        return all(name in self._dataset.variables for name in names)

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

    def dimensions(self, name: str) -> tuple[str, ...]:
        """In the order of `raw`, which puts time first."""
        stored: tuple[str, ...] = self._variable(name).dimensions
        return stored[::-1] if len(stored) == 2 and stored[1] == "time" else stored

    def raw(self, name: str, dtype: type = np.float32) -> Array:
        """A variable's values as recorded, with every kind of fill as NaN."""
        variable = self.variable_within_limits(name)
        if np.dtype(variable.dtype).kind not in "iuf":
            self.refuse(f"{name} holds text, not numbers")
        stored = variable[...]
        with np.errstate(over="ignore"):
            values: Array = np.atleast_1d(np.ma.getdata(stored)).astype(dtype, copy=False)
        if not values.flags.writeable:
            values = values.copy()
        np.copyto(values, np.nan, where=np.ma.getmask(stored))
        lowest, highest = (f.reduce(values, axis=None, initial=0) for f in (np.fmin, np.fmax))
        if lowest <= max(UNDECLARED_FILLS) or highest > HUGE:
            values[(np.abs(values) > HUGE) | np.isin(values, UNDECLARED_FILLS)] = np.nan
        return values if self.dimensions(name) == variable.dimensions else values.T

    def values(
        self, name: str, wanted: str, dtype: type = np.float32, stated: str | None = None
    ) -> Array:
        """A variable in the units wanted. `stated` replaces units that a format mislabels."""
        try:
            stated = stated or self.attribute("units", name)
            return units.convert(self.raw(name, dtype), stated, wanted)
        except units.UnitsError as error:
            self.refuse(f"{name} {error}")

    def optional(self, name: str, read: Callable[["NetcdfFile", str], Array]) -> Array | None:
        """A variable that the file can do without: a fault in it is noted, not fatal."""
        if not self.has(name):
            return None
        try:
            values = read(self, name)
        except FileError as error:
            self.notes.append(f"{error.cause}; {name} was left out")
            return None
        return None if np.isnan(values).all() else values

    def optional_values(self, name: str, wanted: str) -> Array | None:
        return self.optional(name, lambda file, name: file.values(name, wanted))

    def number(self, name: str, wanted: str) -> float | None:
        """One number, also where it is repeated for each time. None if there is none."""
        if not self.has(name) or np.isnan(self.raw(name)).all():
            return None
        return float(np.nanmedian(self.values(name, wanted, np.float64)))

    def first_number(self, wanted: str, *names: str) -> float | None:
        """As `number`, of the first of these names that the file has."""
        name = self.first_of(*names)
        return self.number(name, wanted) if name else None

    def time(self, name: str = "time", stated: str | None = None) -> Array:
        """UTC times. `stated` replaces units that a format is known to leave incomplete."""
        if name == "time" and not self.has(name) and self.has("base_time", "time_offset"):
            return self._base_and_offset()
        try:
            return times.decode(self.raw(name, np.float64), stated or self.attribute("units", name))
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
        if not self.has(name):
            self.refuse(f"it has no variable {name}")
        return self._dataset.variables[name]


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
