"""The estimate stage: the best estimate's values, and what each rests on."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from retrieval.arrays import Array, scatter
from retrieval.cells import seconds_of_day
from retrieval.flags import (
    Evidence,
    Quality,
    Sky,
    Status,
    Target,
    first_status,
    flagged,
    is_cloud,
    with_flags,
)
from retrieval.ground import assumptions as assume
from retrieval.ground.calibrate.radiometer import free_of_liquid
from retrieval.ground.estimate.columns import Cells
from retrieval.ground.estimate.derived import IN_CELLS, IN_LAYERS, IN_PROFILES, derive
from retrieval.ground.estimate.layers import droplet_layers
from retrieval.ground.estimate.model import Model
from retrieval.ground.estimate.operators.radar import Beam
from retrieval.ground.estimate.operators.radiometer import path_alone, usable_path
from retrieval.ground.estimate.presence import presence
from retrieval.ground.estimate.prior import Expectations
from retrieval.ground.estimate.solve import CAREFUL, QUICK, Shared, sample
from retrieval.ground.estimate.support import FITTED, support
from retrieval.ground.estimate.verdict import Verdict
from retrieval.ground.fields import FIELDS
from retrieval.settings.site import Site
from retrieval.stages import Stage
from retrieval.threads import in_threads

NO_RETRIEVAL = np.array(
    [Status.__members__.get(target.name, Status.CLOUD_NOT_RETRIEVED) for target in Target], np.int8
)


def estimate(day: xr.Dataset, site: Site) -> xr.Dataset:
    path, expected, possible = usable_path(day), Expectations(day, site), droplet_layers(day)
    verdict = Verdict(day, possible, *presence(day, possible, expected.path(possible), path))
    count, heard = day.sizes["time"], np.isfinite(path)
    # Without a radiometer, nothing says how much water rain hides, or ice that hides a top.
    buried = possible[verdict.holds & (possible.top_error > assume.TOP_ERROR)].in_profiles(count)
    hidden = (buried | flagged(day, Quality.RAIN)) & ~heard
    kept = verdict.holds & ~(flagged(day, Quality.RAIN) & ~heard)[possible.profile]
    fields = _posterior(day, Cells(day, possible[kept], heard), expected, path)
    paths = {name: scatter(fields.pop(name), kept) for name in IN_LAYERS}

    fitted, unread = possible[kept].in_profiles(count), np.isfinite(day["lwp_mwr"].values) & ~heard
    clear = free_of_liquid(day) & day["lidar_measuring"].values & ~fitted
    alone = path_alone(day, site, path)
    for name, values in alone.items():
        fields[name] = np.select([clear, hidden, fitted], [0, np.nan, fields[name]], values)
    for name in ("optical_depth", "optical_depth_error", "optical_depth_systematic_error"):
        fields[name] = np.select([clear, hidden], [0, np.nan], fields[name])
    by_radiometer = np.isfinite(alone["lwp"]) & ~fitted & ~clear
    fields["retrieval_inputs"][by_radiometer] = Evidence.RADIOMETER
    unplaced = np.where(by_radiometer, alone["lwp"], fields.pop("unplaced"))

    target, status = verdict.classes(), fields["retrieval_status"]
    status[...] = np.where(status > 0, status, NO_RETRIEVAL[target])
    status[is_cloud(day) & (target == Target.UNIDENTIFIED)] = Status.NO_LIQUID_BY_RADIOMETER
    raised = {
        Quality.POOR_FIT: (fields["retrieval_chi_square"] > assume.POOR_FIT)
        | (fields.pop("unsettled") > 0),
        Quality.RADIOMETER_INCONSISTENT: (fields.pop("doubted") > 0)
        | possible[verdict.denied & ~possible.else_ice].in_profiles(count)
        | (unread & fitted),
        Quality.LIQUID_NOT_PLACED: unplaced > np.fmin(day["lwp_mwr_error"].values, assume.TRACE),
        Quality.MIXED_PHASE: (target == Target.MIXED_PHASE).any(axis=1),
    }
    liquid = fitted | (by_radiometer & (fields["lwp"] > assume.TRACE))
    fields |= verdict.echoes() | verdict.liquid_layers(paths)
    fields |= {
        "target_class": target,
        "liquid_probability": verdict.liquid_probability(),
        "sky_state": _sky(day, target, liquid, fields["lwp"]),
    }
    day = day.assign({name: (FIELDS[name].dims, values) for name, values in fields.items()})
    return with_flags(day, raised)


def _sky(day: xr.Dataset, target: Array, liquid: Array, path: Array) -> Array:
    """The first that holds."""
    ice = np.isin(target, (Target.ICE, Target.MIXED_PHASE, Target.MELTING)).any(axis=1)
    unseen = flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR)
    liquid = liquid | (unseen & (ice | np.isfinite(path)))
    rules = {
        Sky.RAIN: flagged(day, Quality.RAIN),
        Sky.NO_DATA: np.isnan(day["measured"].values).all(axis=1),
        Sky.LIQUID_AND_ICE: liquid & ice,
        Sky.LIQUID: liquid,
        Sky.ICE: ice,
        Sky.CLEAR: free_of_liquid(day) & day["lidar_measuring"].values,
    }
    return first_status(rules, Sky.NO_ECHO)


def _posterior(
    day: xr.Dataset, cells: Cells, expected: Expectations, path: Array
) -> dict[str, Array]:
    """On the day's grid, and missing outside the state."""
    shape = day["measured"].shape
    fields = {name: np.full(shape, np.nan, np.float32) for name in IN_CELLS}
    for name in (*IN_PROFILES, "retrieval_chi_square", "unplaced", "doubted", "unsettled"):
        fields[name] = np.full(shape[0], np.nan)
    fields |= {
        name: np.full(shape[: len(FIELDS[name].dims)], np.nan, np.float32) for name in FITTED
    }
    fields |= {name: np.full(cells.layers.profile.size, np.nan) for name in IN_LAYERS}
    fields["retrieval_status"] = np.zeros(shape, np.int8)
    fields["retrieval_inputs"] = np.zeros(shape[0], np.int32)
    if not cells.rows.size:
        return fields
    beam, weights = Beam(day), np.zeros(shape[0])

    def model_of(rows: Array, pooled: bool = False) -> Model:
        return Model(cells.columns(rows), expected, beam, path, pooled)

    seconds = seconds_of_day(day["time"].values[cells.rows], day.attrs["date"])
    guessed = np.zeros(shape[0])
    np.maximum.at(guessed, cells.layers.profile, cells.layers.guessed)
    lasts = assume.INDEPENDENT_AFTER + assume.ECHO_LASTS * (guessed * np.isnan(path))[cells.rows]
    chosen, counts = sample(seconds, day.attrs["time_step"], lasts, np.isfinite(path)[cells.rows])
    weights[cells.rows[chosen]] = counts
    batches = cells.batches(cells.rows[chosen])
    shared = Shared(
        [model_of(rows, pooled=True).fit for rows in batches], [weights[rows] for rows in batches]
    )

    def finish(strides: Sequence[float], rows: Array) -> None:
        model = model_of(rows)
        shared.finish(model.fit, strides)
        real, cloudy = model.columns.real, model.columns.cloudy
        at = rows[np.nonzero(real)[0]], model.columns.levels[real]
        for name, values in (derive(model) | support(model)).items():
            if name in IN_LAYERS:
                fields[name][model.columns.layer[cloudy]] = values[cloudy]
            elif values.ndim == 1:
                fields[name][rows] = values
            else:
                fields[name][at] = values[real]

    in_threads(partial(finish, QUICK), cells.batches(cells.rows))
    in_threads(partial(finish, CAREFUL), cells.batches(np.flatnonzero(fields["unsettled"] > 0)))
    return fields


# The fields that the estimate is made from.
TAKES = (
    "measured echo_fraction echo_bottom echo_top echo_reading evenness range_blur reflectivity"
    " reflectivity_noise reflectivity_bias dielectric_correction liquid_attenuation"
    " trusted_velocity velocity_doubt skewness seen_* unseen_base liquid_chance liquid_first"
    " liquid_last liquid_base liquid_top liquid_source liquid_hanging liquid_else_ice liquid_deeper"
    " lidar_base lidar_measuring"
    " lidar_near lidar_far lidar_integral lwp_recorded lwp_mwr* sounding_* temperature"
    " differential_attenuation differential_noise mie_error ratio_per_water quality_flags"
)
STAGE = Stage(
    "estimate",
    estimate,
    takes=TAKES,
    gives=" ".join(IN_CELLS + IN_PROFILES + FITTED) + " retrieval_* cloud_*_height layer_*"
    " target_class sky_state liquid_probability echo_probability echo_evidence quality_flags",
)
