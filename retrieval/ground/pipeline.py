"""One day from files to product, without Prefect. The flow runs the same stages."""

import datetime as dt
import json
import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import xarray as xr

from retrieval.errors import InputError
from retrieval.ground.align import align_radars
from retrieval.ground.assemble import assemble
from retrieval.ground.attenuation.stage import correct_attenuation
from retrieval.ground.calibrate.stage import calibrate
from retrieval.ground.classify.stage import classify
from retrieval.ground.grid.stage import screen_and_grid
from retrieval.ground.match_aircraft.stage import match_aircraft
from retrieval.ground.retrieve.stage import retrieve
from retrieval.ground.validate.stage import validate
from retrieval.observations.choose import days_with_radar, resolve_site
from retrieval.observations.read import describe_files, no_radar, read_day
from retrieval.settings.file import SiteLike, load_site
from retrieval.settings.site import Site

PathLike = str | os.PathLike[str]
Stage = Callable[[xr.Dataset, Site], xr.Dataset]

# The stages between the grid and the product, under the names that operators see.
STAGES: dict[str, Stage] = {
    "classify": classify,
    "match calibration": calibrate,
    "correct attenuation": correct_attenuation,
    "retrieve": retrieve,
    "validate": validate,
}

log = logging.getLogger("cloudwater")


def retrieve_day(
    paths: PathLike | Iterable[PathLike], site: SiteLike = None, date: dt.date | str | None = None
) -> xr.Dataset:
    """The liquid-cloud product of one UTC day, with the values that the flow would publish.

    paths: instrument files, or folders of them. A file that cannot be used is logged and
        listed in the `skipped_inputs` attribute.
    site: a site file, or a mapping with its keys.
    date: needed only if the radar files cover several days.

    Raises InputError if the site is wrong or there is no usable radar.
    """
    settings = load_site(site)
    described, skipped = describe_files(files_in(paths))
    date = _the_day(days_with_radar(described.values()), date, skipped)
    settings = resolve_site(settings, (found for found in described.values() if date in found.days))
    observed = read_day(described, settings, date)
    skipped |= observed.skipped
    if not observed.radars:
        raise no_radar(skipped, f"on {date}")
    for path, cause in (skipped | observed.notes).items():
        log.warning("%s: %s", path, cause)
    day = screen_and_grid(align_radars(observed, settings), settings)
    aircraft = observed.aircraft
    del observed  # the raw samples are most of the memory
    for stage in STAGES.values():
        day = stage(day, settings)
    if aircraft:
        day, unmatched = match_aircraft(day, aircraft, settings)
        for path, cause in unmatched.items():
            log.warning("%s: %s", path, cause)
        skipped |= unmatched
    return assemble(day).assign_attrs(skipped_inputs=json.dumps(skipped))


def files_in(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files named, and those under the folders named; hidden ones apart."""
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.is_dir():
            files.append(path)
            continue
        for folder, subfolders, names in os.walk(path):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            files += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    return files


def _the_day(days: list[dt.date], date: dt.date | str | None, skipped: dict[str, str]) -> dt.date:
    if date is not None:
        try:
            return dt.date.fromisoformat(str(date)[:10])
        except ValueError:
            raise InputError(f"date {date!r} is not a day such as 2024-03-01") from None
    if not days:
        raise no_radar(skipped, "in these files")
    if len(days) > 1:
        raise InputError(f"the radar covers {len(days)} days, {days[0]} to {days[-1]}: give a date")
    return days[0]
