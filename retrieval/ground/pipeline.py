"""The ground product's stages, and one day through them without Prefect."""

import datetime as dt
import json
import logging
from collections.abc import Iterable

import xarray as xr

from retrieval.errors import InputError
from retrieval.ground.align import align_radars
from retrieval.ground.assemble import assemble
from retrieval.ground.attenuation import stage as attenuation
from retrieval.ground.calibrate import stage as calibrate
from retrieval.ground.cross_check import stage as cross_check
from retrieval.ground.estimate import stage as estimate
from retrieval.ground.grid import stage as grid
from retrieval.ground.match_aircraft import stage as match_aircraft
from retrieval.ground.retrieve import stage as retrieve
from retrieval.ground.scene import stage as classify
from retrieval.ground.scene import temperature
from retrieval.ground.validate import stage as validate
from retrieval.observations import read
from retrieval.observations.choose import days_with_radar, resolve_site
from retrieval.observations.records import Sources
from retrieval.settings.file import SiteLike, load_site
from retrieval.stages import Stage, run_stages

STAGES = (
    Stage("read", read.read_day),
    cross_check.STAGE,
    Stage("align radars", align_radars, applies=lambda observed: len(observed.radars) > 1),
    grid.STAGE,
    temperature.STAGE,
    classify.STAGE,
    calibrate.STAGE,
    attenuation.STAGE,
    retrieve.STAGE,
    estimate.STAGE,
    validate.STAGE,
    match_aircraft.STAGE,
    Stage("assemble", assemble),
)


def retrieve_day(
    paths: read.PathLike | Iterable[read.PathLike],
    site: SiteLike = None,
    date: dt.date | str | None = None,
) -> xr.Dataset:
    """The liquid-cloud product of one UTC day, with the values that the flow would publish.

    paths: instrument files, or folders of them. A file that cannot be used is logged and
        listed in the `skipped_inputs` attribute.
    site: a site file, or a mapping with its keys.
    date: needed only if the radar files cover several days.

    Raises InputError if the site is wrong or there is no usable radar.
    """
    settings = load_site(site)
    described, skipped = read.describe_files(read.files_in(paths))
    date = _the_day(days_with_radar(described.values()), date, skipped)
    settings = resolve_site(settings, (found for found in described.values() if date in found.days))
    sources = Sources(described, date, skipped)
    product: xr.Dataset = run_stages(STAGES, sources, settings)
    for remark in sources.remarks():
        logging.getLogger("cloudwater").warning("%s", remark)
    for caution in json.loads(product.attrs["cautions"]):
        logging.getLogger("cloudwater").warning("%s: %s", date, caution)
    return product


def _the_day(days: list[dt.date], date: dt.date | str | None, skipped: dict[str, str]) -> dt.date:
    if date is not None:
        try:
            return dt.date.fromisoformat(str(date)[:10])
        except ValueError:
            raise InputError(f"date {date!r} is not a day such as 2024-03-01") from None
    if not days:
        raise read.no_radar(skipped, "in these files")
    if len(days) > 1:
        raise InputError(f"the radar covers {len(days)} days, {days[0]} to {days[-1]}: give a date")
    return days[0]
