"""A CSV table of liquid water path."""

from retrieval.decoding.tables.series import measured, times
from retrieval.decoding.tables.standard import TableFormat

FORMAT = TableFormat("csv-radiometer", "radiometer", "Radiometer table", times, measured)
