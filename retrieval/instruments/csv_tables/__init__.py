"""Radiometer, cloud base and sounding tables, as people save them."""

from retrieval.instruments.standard import FileFormat

FORMATS: tuple[FileFormat, ...] = ()
