"""What each cell's and each profile's estimate rests on."""

import numpy as np

from retrieval.arrays import PER_DB, Array, ratio
from retrieval.flags import Evidence, Status, first_status
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.derived import half_width
from retrieval.ground.estimate.layers import Kind
from retrieval.ground.estimate.model import Model
from retrieval.ground.estimate.operators.lidar import FALL
from retrieval.ground.estimate.state import NUMBER, WATER, WIDEST

SETTLED = 0.15  # of ln LWC; a step of this size leaves an error of about 1%
FITTED = ["reflectivity_fitted", "lidar_extinction", "lidar_extinction_fitted"]
FITTED += [
    f"{name}_prior{end}" for name in ("lwp", "number_concentration") for end in ("", "_error")
]


def support(model: Model) -> dict[str, Array]:
    columns, readings = model.columns, model.fit.readings

    def heard(name: str) -> Array:
        if name not in readings:
            return np.zeros((columns.rows.size, 1), bool)
        return np.max(readings[name].seen.reshape(columns.rows.size, -1), axis=1, keepdims=True)

    echo = columns.cloudy & (columns.cells("measured") > 0) & readings["echo"].seen
    echo &= model.falling_share < 0.5
    pair = heard("pair")
    radiometer = (model.weighed & (model.radiometer_gap[1] < assume.OUTLIER))[:, None]
    hidden = (columns.of_layer(columns.layers.kind) != Kind.CLOUD) | ~columns.radar_tells
    rules = {
        Status.CLEAR: ~columns.cloudy,
        Status.RADIOMETER_BESIDE_ICE: hidden & radiometer,
        Status.TWO_RADARS_AND_RADIOMETER: pair & radiometer,
        Status.TWO_RADARS: pair,
        Status.RADAR_AND_RADIOMETER: echo & radiometer,
        Status.ADIABATIC_AND_RADIOMETER: radiometer,
        Status.RADAR_ONLY: echo,
    }
    from_lidar = columns.cloudy & (columns.of_layer(columns.layers.from_lidar) > 0)
    used = {
        Evidence.REFLECTIVITY: echo,
        Evidence.DIFFERENTIAL_ATTENUATION: pair,
        Evidence.RADIOMETER: radiometer,
        Evidence.LIDAR_BASE: from_lidar,
        Evidence.LIDAR_BACKSCATTER: heard("lidar"),
    }
    return (
        {
            "retrieval_status": first_status(rules, Status.ADIABATIC_ONLY),
            "retrieval_inputs": np.sum([bit * cells.any(axis=1) for bit, cells in used.items()], 0),
            "unsettled": model.fit.last_step(np.exp(model.cloud.water) * columns.droplets)
            > SETTLED,
            "retrieval_chi_square": model.fit.chi_square(),
        }
        | _fitted(model)
        | _prior(model)
    )


def _fitted(model: Model) -> dict[str, Array]:
    """What the radar and the lidar should read of the cloud that was found."""
    columns, fit = model.columns, model.fit
    echo = fit.expected("echo") / PER_DB - columns.cells("dielectric_correction")
    found = {"reflectivity_fitted": np.where(columns.cells("measured") > 0, echo.round(1), np.nan)}
    if "lidar" in fit.readings:
        path = (
            2
            * assume.MULTIPLE_SCATTERING
            * (columns.profiles("lidar_far") - columns.profiles("lidar_near"))
        )
        found["lidar_extinction"] = ratio(FALL + 0 * fit.expected("lidar"), path)
        found["lidar_extinction_fitted"] = ratio(np.exp(fit.expected("lidar")), path)
    return found


def _prior(model: Model) -> dict[str, Array]:
    """What was expected of clouds of this depth, before any reading of their water."""
    columns, fit = model.columns, model.fit
    water = np.exp(fit.prior.mean[WATER]) * columns.droplets * columns.depth
    path = water.sum(axis=1)
    share = ratio(water, path[:, None], 0)
    found: dict[str, Array] = {}
    number = np.exp(np.sum(share * fit.prior.mean[NUMBER], axis=1))
    for name, index, median in (("lwp", WATER, path), ("number_concentration", NUMBER, number)):
        variance = fit.before.variances({index: share}, True).total
        mean = np.where(path > 0, median * np.exp(np.minimum(variance, WIDEST) / 2), np.nan)
        found |= {f"{name}_prior": mean, f"{name}_prior_error": mean * half_width(variance)}
    return found
