"""NCAR Research Aviation Facility netCDF (the NCAR-RAF/nimbus conventions)."""

import warnings

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Bin, Column, Table, size_named

# The global attribute that names the best variable, then the usual names.
POSITION = {
    "latitude": ("latitude_coordinate", "LATC", "GGLAT", "LAT"),
    "longitude": ("longitude_coordinate", "LONC", "GGLON", "LON"),
    "altitude": ("zaxis_coordinate", "GGALT"),
}


def _table(file: NetcdfFile) -> Table:
    clock = "Time" if file.has("Time") else file.attribute("time_coordinate") or "Time"
    time = file.time(clock)
    roles = {
        next((name for name in (file.attribute(best), *usual) if file.has(name)), ""): role
        for role, (best, *usual) in POSITION.items()
    }
    columns = []
    for name, shape in file.shapes().items():
        if name == clock or shape[:1] != time.shape:
            continue
        if file.attribute("DataQuality", name).lower() == "bad":
            continue
        if len(shape) == 3 and name.startswith("C") and file.attribute("CellSizes", name):
            columns += _spectrum(file, name)
        elif len(shape) < 3 and file.attribute("units", name):
            values = file.raw(name, np.float64).reshape(time.size, -1)
            # A mean of longitudes fails at the date line.
            values = values[:, values.shape[1] // 2] if name in roles else _each_second(values)
            columns.append(Column(name, values, *_about(file, name), role=roles.get(name, "")))
    platform = file.attribute("Platform") or file.attribute("platform")
    simulated = file.attribute("simulated").lower() in ("true", "yes", "1")
    return Table(file.path, time, columns, f"Aircraft {platform}".strip(), simulated)


def _about(file: NetcdfFile, name: str) -> tuple[str, str]:
    return file.attribute("units", name), file.attribute("long_name", name)


def _each_second(values: Array) -> Array:
    """High-rate files hold several samples in each second's record."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmean(values, axis=1)


def _spectrum(file: NetcdfFile, name: str) -> list[Column]:
    """FirstBin to LastBin, inclusive. Files before version 2 have an unused bin 0."""
    values, edges = _each_second(file.raw(name, np.float64)), file.numbers("CellSizes", name)
    count = values.shape[1]
    unused = count + 1 - edges.size
    first = int(next(iter(file.numbers("FirstBin", name)), unused))
    last = int(next(iter(file.numbers("LastBin", name)), count - 1))
    if unused not in (0, 1) or not 0 <= first <= last < count:
        file.refuse(
            f"its counts are wrong: {name} has {count} bins, {edges.size} CellSizes,"
            f" FirstBin {first} and LastBin {last}"
        )
    units = file.attribute("CellSizeUnits", name)
    # The conventions define cell sizes as diameters, whether or not a file repeats it.
    size = size_named(file.attribute("CellSizeNote", name)) or "diameter"
    return [
        Column(
            name,
            values[:, index],
            *_about(file, name),
            Bin(edges[index - unused], edges[index - unused + 1], units, size),
        )
        for index in range(max(first, unused), last + 1)
    ]


FORMAT = TableFormat(
    "ncar-raf", NetcdfFile, lambda file: "NCAR-RAF" in file.attribute("Conventions"), _table
)
