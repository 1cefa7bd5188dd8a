"""From a ground table to its Description and Dataset."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding import ground_format
from retrieval.decoding.stamps import Readings
from retrieval.decoding.standard import Description, Fields, Header, Kind
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.recognition import kind_of
from retrieval.decoding.tables.table import Table
from retrieval.decoding.text import TextFile
from retrieval.settings.site import Site

SAY_ORDER = (
    'set tables.date_order to "day_first" or "month_first" in the site file,'
    ' or head the column as in "time (dd/mm/yyyy)"'
)


@dataclass(frozen=True)
class Measured:
    time: Array
    fields: Fields
    altitude: float | None  # of the level from which its heights start


@dataclass(frozen=True)
class TableFormat:
    name: str
    kind: Kind
    instrument: str
    times: Callable[[Table], Readings]  # of each row
    measured: Callable[[Table, Array, Site], Measured]
    samples: Callable[[Table, Array], Array] = lambda _, time: time  # from the rows' times
    reach: float = 0.0
    source: type = TextFile

    def recognises(self, file: TextFile) -> bool:
        return kind_of(file) == self.kind

    def describe(self, file: TextFile) -> Description:
        """Only a site file can settle ambiguous dates, so this has the days of each reading."""
        table = Table(file)
        readings = self.times(table)
        each = list(readings.by_order.values())[: None if readings.doubt else 1]
        time = np.concatenate([self.samples(table, time) for time in each])
        return self._description(table, time, titles.altitude(table.titles))

    def dataset(self, file: TextFile, site: Site) -> xr.Dataset:
        table = Table(file)
        time = self.times(table).settled(file, site.tables.date_order, SAY_ORDER)
        found = self.measured(table, time, site)
        description = self._description(table, found.time, found.altitude)
        return ground_format.ground_dataset(table, description, found.time, found.fields)

    def _description(self, table: Table, time: Array, altitude: float | None) -> Description:
        north, east = table.position()
        header = Header(time, self.instrument, None, north, east, altitude, reach=self.reach)
        return ground_format.describe(table, self.name, self.kind, header)
