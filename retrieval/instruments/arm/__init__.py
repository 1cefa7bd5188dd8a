"""The ARM user facility's instruments and products."""

from retrieval.instruments.standard import FileFormat

FORMATS: tuple[FileFormat, ...] = ()
