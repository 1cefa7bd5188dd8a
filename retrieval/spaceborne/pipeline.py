"""The spaceborne view's one stage. Its settings are an `Orbiter`."""

import json

import xarray as xr

from retrieval.settings.site import Site
from retrieval.spaceborne.simulate import Orbiter, simulate_orbiter
from retrieval.stages import Stage


def view_of(ground: xr.Dataset, radar: Orbiter) -> xr.Dataset:
    settings = json.loads(ground.attrs["lineage"])["settings"]
    return simulate_orbiter(ground, Site.model_validate(settings), radar)


STAGES = (Stage("simulate", view_of),)
