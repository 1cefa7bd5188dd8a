"""Which reflectance tables serve which scenes."""

import os
from collections.abc import Iterable

from retrieval.decoding.standard import Description
from retrieval.errors import FileError, SiteError
from retrieval.satellite.read import bands_of
from retrieval.satellite.retrieve.bands import shipped_tables
from retrieval.satellite.retrieve.lookup import Tables, read_tables
from retrieval.settings.site import Site


def table_files(described: Iterable[Description], site: Site) -> list[str]:
    """Those that these files may need."""
    names = {bands_of(found) or site.satellite.bands or "paper" for found in described}
    return list(site.satellite.tables) or [_shipped(name) for name in sorted(names)]


def tables_for(bands: str | None, site: Site) -> Tables:
    """The site's own tables are never mixed with the shipped ones, which may differ in width."""
    bands = bands or site.satellite.bands
    if not site.satellite.tables:
        return read_tables(_shipped(bands or "paper"))
    try:
        given = [read_tables(path) for path in site.satellite.tables]
    except FileError as error:
        raise SiteError(f"satellite.tables: {error}") from None
    if found := next((tables for tables in given if bands in (None, tables.bands)), None):
        return found
    raise SiteError(f"satellite.tables has none for the {bands} bands; see `cloudwater tables`")


def _shipped(bands: str) -> str:
    if not shipped_tables(bands).exists():
        raise SiteError(f"satellite.bands: {bands} bands need satellite.tables")
    return os.fspath(shipped_tables(bands))
