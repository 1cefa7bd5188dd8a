"""A day's range-height scans to their product, without Prefect. The flow runs the same stages."""

import datetime as dt
from collections.abc import Callable, Mapping

import xarray as xr

from retrieval.decoding.standard import Description
from retrieval.observations.read import read_day
from retrieval.scan.assemble import scan_product
from retrieval.scan.day import Scans, check_wind, correct_gases, match_scans
from retrieval.scan.retrieve import retrieve_sweep
from retrieval.settings.site import Site


def retrieve(scans: Scans, site: Site) -> Scans:
    for index, sweep in enumerate(scans.sweeps):
        scans.sweeps[index] = retrieve_sweep(sweep, scans.frequencies, site)
    return scans


# The stages between matching and the product, under the names that operators see.
STAGES: dict[str, Callable[[Scans, Site], Scans]] = {
    "check wind": check_wind,
    "correct gases": correct_gases,
    "retrieve": retrieve,
}


def assemble(scans: Scans) -> xr.Dataset:
    return scan_product(scans.sweeps, scans.air.attrs, scans.frequencies)


def retrieve_scans(described: Mapping[str, Description], site: Site, date: dt.date) -> xr.Dataset:
    scans = match_scans(read_day(described, site, date, scans=True), site)
    for stage in STAGES.values():
        scans = stage(scans, site)
    return assemble(scans)
