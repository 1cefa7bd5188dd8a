"""A product's stages on local files, without Prefect."""

import datetime as dt

from retrieval.observations.read import Sources, describe_files, files_in
from retrieval.settings.file import load_site
from retrieval.stages import run_stages


def through(stages, paths, site=None, date=None, **more):
    described, faults = describe_files(files_in(paths))
    sources = Sources(described, date and dt.date.fromisoformat(str(date)), faults)
    return run_stages(stages, sources, load_site(site), **more)
