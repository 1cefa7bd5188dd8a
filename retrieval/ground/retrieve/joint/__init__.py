"""The best estimate: one optimal estimate from whatever each profile has."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, scatter
from retrieval.cells import CELLS, column, seconds_of_day
from retrieval.flags import Evidence, Quality, Status, Target, flagged, is_cloud, with_flags
from retrieval.ground.calibrate.radiometer import free_of_liquid, path_in_layers
from retrieval.ground.retrieve.joint.drizzle import drizzle_water
from retrieval.ground.retrieve.joint.measurements import Problem, gather, hidden_base
from retrieval.ground.retrieve.joint.prior import BASE_ERRORS, prior_cloud, slow_unknowns
from retrieval.ground.retrieve.joint.solve import Estimate, solve
from retrieval.ground.retrieve.method import Method
from retrieval.layers import Layers
from retrieval.settings.droplets import frisch_spectrum
from retrieval.settings.site import Site

CLEAN_SHARE = 0.3  # of the cloud
POOR_FIT = 4.0  # chi-square per measurement
NO_RETRIEVAL = np.array(
    [Status.__members__.get(target.name, Status.CLOUD_NOT_RETRIEVED) for target in Target], np.int8
)


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    layers = Layers(is_cloud(day))
    status = NO_RETRIEVAL[day["target_class"].values]
    evidence = np.zeros(day.sizes["time"], np.int32)
    estimate = Estimate(*np.empty((7, 0)), *np.full((2, evidence.size), np.nan), evidence > 0)  # type: ignore[call-arg]
    if layers.count:
        problem = _problem(day, layers, site)
        seconds = seconds_of_day(day["time"].values, day.attrs["date"])
        is_clean = problem.cells.drizzle < problem.cells.echo + np.log(0.1)
        slow = slow_unknowns(frisch_spectrum(site), bool(is_clean.mean() > CLEAN_SHARE))
        estimate = solve(problem, slow, seconds, day.attrs["time_step"])
        status[layers.mask], evidence = _rests_on(day, layers, problem, estimate)
        day = with_flags(day, {Quality.RADIOMETER_INCONSISTENT: problem.profiles.inconsistent})
    fields = {"retrieval_status": status}
    for name, values, error in (
        ("lwc", estimate.lwc, estimate.lwc_error),
        ("effective_radius", estimate.radius, estimate.radius_error),
        ("number_concentration", estimate.number, estimate.number_error),
    ):
        fields[name] = scatter(values, layers.mask)
        fields[f"{name}_error"] = scatter(values * error, layers.mask)
    fields["drizzle_lwc"], fields["drizzle_lwc_error"] = drizzle_water(day, estimate.drizzle_share)
    lwp, lwp_error = _path(day, column(day, fields["lwc"]), estimate.path_error)
    day = day.assign({name: (CELLS, values) for name, values in fields.items()}).assign(
        lwp=("time", lwp),
        lwp_error=("time", lwp_error),
        drizzle_lwp=("time", column(day, fields["drizzle_lwc"])),
        drizzle_lwp_error=("time", column(day, fields["drizzle_lwc_error"])),
        retrieval_inputs=("time", evidence),
        retrieval_chi_square=("time", estimate.misfit),
    )
    return with_flags(day, {Quality.POOR_FIT: (estimate.misfit > POOR_FIT) | estimate.strained})


def _problem(day: xr.Dataset, layers: Layers, site: Site) -> Problem:
    base_error = np.select(
        [layers.at_top(day["base_from_lidar"].values), hidden_base(day, layers)],
        [BASE_ERRORS["lidar"], BASE_ERRORS["in drizzle"]],
        BASE_ERRORS["echo"],
    )
    spectrum = frisch_spectrum(site)
    prior = prior_cloud(day, layers, spectrum, base_error[layers.of_cell])
    return gather(day, layers, prior, spectrum)


def _rests_on(
    day: xr.Dataset, layers: Layers, problem: Problem, estimate: Estimate
) -> tuple[Array, Array]:
    """Each cloud cell's status, and each profile's evidence."""
    cells, profiles = problem.cells, problem.profiles

    def anywhere(chosen: Array) -> Array:
        return np.bincount(cells.profile[chosen], minlength=day.sizes["time"]) > 0

    echo = np.isfinite(cells.echo) & (estimate.drizzle_share < 0.5)
    pair, radiometer = anywhere(np.isfinite(cells.ratio)), np.isfinite(profiles.path)
    used = {
        Evidence.REFLECTIVITY: anywhere(echo),
        Evidence.DIFFERENTIAL_ATTENUATION: pair,
        Evidence.RADIOMETER: radiometer & np.isfinite(estimate.misfit),
        Evidence.LIDAR_BASE: anywhere(day["base_from_lidar"].values[layers.mask]),
        Evidence.LIDAR_BACKSCATTER: np.isfinite(profiles.extinction),
    }
    pair, radiometer = pair[cells.profile], radiometer[cells.profile]
    statuses = {
        Status.TWO_RADARS_AND_RADIOMETER: pair & radiometer,
        Status.TWO_RADARS: pair,
        Status.RADAR_AND_RADIOMETER: echo & radiometer,
        Status.ADIABATIC_AND_RADIOMETER: radiometer,
        Status.RADAR_ONLY: echo,
    }
    status = np.select(list(statuses.values()), list(statuses), Status.ADIABATIC_ONLY)
    return status, np.array(list(used), np.int32) @ np.array(list(used.values()), np.int32)


def _path(day: xr.Dataset, retrieved: Array, error: Array) -> tuple[Array, Array]:
    """The column's water, also where the radar sees no cloud.

    It is the radiometer's under a cloud that only the lidar sees, and zero where a lidar
    agrees that there is none. Beside a mixed-phase layer it is unknown.
    """
    measured, _ = path_in_layers(day)
    unseen = np.isnan(retrieved) & flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR) & (measured > 0)
    clear = free_of_liquid(day) & day["lidar_measuring"].values
    cases = [flagged(day, Quality.MIXED_PHASE), unseen, clear]
    return (
        np.select(cases, [np.nan, measured, 0.0], retrieved),
        np.select(cases, [np.nan, day["lwp_mwr_error"].values, 0.0], error),
    )


METHOD = Method("joint_estimate", _run)
