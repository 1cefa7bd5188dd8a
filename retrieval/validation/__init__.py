"""The validate stage: each method against an instrument that it did not use."""

import xarray as xr

from retrieval.site import Site
from retrieval.validation.comparisons import comparisons


def validate(day: xr.Dataset, site: Site) -> xr.Dataset:
    return day.assign_attrs(validation=[comparison.score() for comparison in comparisons(day)])
