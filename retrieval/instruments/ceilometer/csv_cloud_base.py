"""A CSV table of cloud bases."""

from retrieval.decoding.tables.series import measured, times
from retrieval.decoding.tables.standard import TableFormat

FORMAT = TableFormat("csv-cloud-base", "ceilometer", "Cloud base table", times, measured)
