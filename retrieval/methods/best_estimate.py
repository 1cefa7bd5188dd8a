"""The best method that each profile allows."""

import numpy as np
import xarray as xr

from retrieval.cells import CELLS, column
from retrieval.flags import Status, Target
from retrieval.methods.method import Method
from retrieval.prepare.radiometer import path_in_layers
from retrieval.site import Site

NO_RETRIEVAL = {
    Target.CLOUD: Status.CLOUD_NOT_RETRIEVED,
    Target.DRIZZLING_CLOUD: Status.DRIZZLE,
} | {target: Status[target.name] for target in Target if target.name in Status.__members__}


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    status = np.array([NO_RETRIEVAL[target] for target in Target], np.int8)
    status = status[day["target_class"].values]
    status[np.isfinite(day["lwc_radar_only"].values)] = Status.RADAR_ONLY
    if "lwc_radar_mwr" in day:
        status[np.isfinite(day["lwc_radar_mwr"].values)] = Status.RADAR_AND_RADIOMETER
    best = {}
    for name in ("lwc", "effective_radius", "number_concentration"):
        radar_only = f"{name}_radar_only" + "_frisch" * (name == "lwc")
        for end in ("", "_error"):
            fallback = day[radar_only + end]
            best[name + end] = day.get(f"{name}_radar_mwr{end}", fallback).fillna(fallback)
    path, _ = path_in_layers(day)
    measured = (path > 0) & np.isfinite(day["cloud_base_height"].values)
    lwp = np.where(measured, path, column(day, best["lwc"].values))
    error = np.where(measured, day["lwp_mwr_error"].values, column(day, best["lwc_error"].values))
    return day.assign(best).assign(
        lwp=("time", lwp), lwp_error=("time", error), retrieval_status=(CELLS, status)
    )


METHOD = Method("best_estimate", _run)
