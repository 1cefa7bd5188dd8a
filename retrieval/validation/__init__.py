"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.site import Site
from retrieval.validation.radiometer import radar_only_scores


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    return day.assign_attrs(validation=radar_only_scores(day))
