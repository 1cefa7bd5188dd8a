"""A product's stages on local files, without Prefect."""

import datetime as dt

from retrieval.observations.read import describe_files, files_in, read_day
from retrieval.observations.records import Sources
from retrieval.settings.file import load_site
from retrieval.stages import Stage, run_stages


def through(stages, paths, site=None, date=None, **more):
    described, faults = describe_files(files_in(paths))
    sources = Sources(described, date and dt.date.fromisoformat(str(date)), faults)
    return run_stages(stages, sources, load_site(site), **more)


def observed(paths, site=None, date="2022-05-17"):
    """What the read stage alone makes of them."""
    return through([Stage("read", read_day)], paths, site, date)
