"""From a table to the standard Dataset of an aircraft file."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.standard import Description, attributes, in_time_order, time_span
from retrieval.decoding.strays import without_strays
from retrieval.errors import FileError
from retrieval.instruments.aircraft import position, probes, spellings
from retrieval.instruments.aircraft.table import Table
from retrieval.settings.site import Aircraft, Site

POSITION = {"latitude": "degree_north", "longitude": "degree_east", "altitude": "m"}
PREFIXES = {"droplets": "", "large_drops": "large_"}
MAP_SPECTRA = probes.advice("droplets", ["columns", "edges", "edge_units", "size", "units"])
MAP_POSITION = position.advice(list(POSITION))


@dataclass(frozen=True)
class TableFormat:
    """An aircraft format, which only has to give a Table."""

    name: str
    source: type
    recognises: Callable[[Any], bool]
    table: Callable[[Any], Table]

    def describe(self, file: Any) -> Description:
        return _describe(self.table(file), self.name)

    def dataset(self, file: Any, site: Site) -> xr.Dataset:
        return _dataset(self.table(file), self.name, site.aircraft)


def _describe(table: Table, format_name: str) -> Description:
    """Nothing here depends on the site file. An aircraft belongs to no site."""
    start, end, days = time_span(without_strays(table.time, table.notes), table.refuse)
    return Description(
        format=format_name,
        kind="aircraft",
        instrument=table.instrument,
        start=start,
        end=end,
        days=days,
        site=None,
        latitude=None,
        longitude=None,
        altitude=None,
        frequency=None,
        simulated=table.simulated,
    )


def _dataset(table: Table, format_name: str, aircraft: Aircraft) -> xr.Dataset:
    description = _describe(table, format_name)
    _check_clock(table)
    variables: dict[str, Any] = {}
    for role, spectra in probes.find_spectra(table, aircraft).items():
        variables |= _spectra_variables(PREFIXES[role], spectra)
    if (ice := _ice(table, aircraft)) is not None:
        variables["ice"] = "time", ice, {"units": "L-1", "long_name": "Ice particle concentration"}
    try:
        for name, values in position.find_position(table, aircraft).items():
            variables[name] = "time", values, {"units": POSITION[name], "long_name": name.title()}
    except FileError as error:
        if not variables:
            raise
        table.notes.append(f"its position was left out: {error.cause}")
    if not variables:
        names = list(dict.fromkeys(column.name for column in table.columns))
        table.refuse(
            "no droplet spectra or aircraft position among its columns"
            f" ({', '.join(names[:6])}{', ...' * (len(names) > 6)})."
            f" If it has spectra, {MAP_SPECTRA}. If it has a position, {MAP_POSITION}"
        )
    dataset = xr.Dataset(
        variables, {"time": without_strays(table.time, [])}, attributes(description, table.notes)
    )
    return in_time_order(dataset)


def _check_clock(table: Table) -> None:
    """Rows that share a time would be dropped; if most do, the times have lost their seconds."""
    known = table.time[~np.isnat(table.time)]
    distinct = np.unique(known)
    if distinct.size < 0.4 * known.size and not (distinct.astype(np.int64) % 60_000_000_000).any():
        table.refuse("its times have no seconds, so most rows share one: save them in full")
    if dropped := table.time.size - distinct.size:
        table.notes.append(f"{dropped} rows with a repeated time, or none, were left out")


def _spectra_variables(prefix: str, spectra: probes.Spectra) -> dict[str, Any]:
    bins = f"{prefix}bin"
    about = {"units": "cm-3", "long_name": "Particles in each bin", "source": spectra.name}
    edges = {"lower": spectra.lower, "upper": spectra.upper}
    return {f"{prefix}concentration": (("time", bins), spectra.concentration, about)} | {
        f"{prefix}{end}_diameter": (bins, values, {"units": "um", "long_name": f"Bin's {end} edge"})
        for end, values in edges.items()
    }


def _ice(table: Table, aircraft: Aircraft) -> Array | None:
    column = table.named(aircraft.ice)
    if column is None:
        return None
    stated = (column.units, position.site_units(aircraft, column))
    units = next(filter(None, map(spellings.concentration, stated)), None)
    if units is None or units[1]:
        table.refuse(
            f"it does not give the units of {column.name} in a known form: add to the site file,"
            f' under [aircraft.units]: {json.dumps(column.name)} = "L-1" (or "cm-3", "m-3")'
        )
    values = table.values(column)
    return np.where(values >= 0, values, np.nan) * units[0] * 1000
