"""Radiometer, cloud base and sounding tables, as people save them."""

from retrieval.instruments.csv_tables import series, sounding
from retrieval.instruments.standard import FileFormat

FORMATS: tuple[FileFormat, ...] = (series.RADIOMETER, series.CLOUD_BASE, sounding.FORMAT)
