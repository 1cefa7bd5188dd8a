"""What is published of the posterior: each quantity's mean, and its errors."""

import numpy as np
from scipy.special import ndtr

from retrieval.arrays import Array, Values, quadrature, ratio
from retrieval.flags import flagged
from retrieval.ground import assumptions as assume
from retrieval.ground.calibrate.radiometer import UNACCOUNTED_LIQUID
from retrieval.ground.estimate.belief import Variances
from retrieval.ground.estimate.columns import MAY_HIDE
from retrieval.ground.estimate.model import Model
from retrieval.ground.estimate.problem import ByField
from retrieval.ground.estimate.state import NUMBER, WATER, Quantity

AVERAGED = "lwc", "lwp", "effective_radius", "number_concentration", "optical_depth"
WITH = {"_systematic_error": AVERAGED, "_prior_share": ("lwp", "number_concentration")}
# If the radiometer is right after all, the same echo is of more water in many more droplets.
OTHERWISE = {WATER: 1.0, NUMBER: 2.0}


def _with_errors(*names: str) -> list[str]:
    return [
        name + ending
        for name in names
        for ending in ("", "_error", *(each for each in WITH if name in WITH[each]))
    ]


IN_CELLS = _with_errors(
    *("lwc", "effective_radius", "number_concentration", "extinction"),
    *("drizzle_lwc", "drizzle_rate", "drizzle_diameter"),
)
IN_PROFILES = _with_errors(
    "lwp", "optical_depth", "adiabaticity", "drizzle_lwp", "drizzle_rate_at_base"
)
IN_LAYERS = _with_errors("layer_lwp")


def derive(model: Model) -> dict[str, Array]:
    """By (profile, cell) or by profile, and missing where there is no such thing.

    Also `unplaced`, the part of `lwp` that is in no cell, and `doubted`, of the radiometer.
    """
    columns, cloud, out = model.columns, model.cloud, _Publisher(model)
    drizzle = columns.drizzly & (columns.cells("measured") > 0)
    drizzle &= model.falling_share > assume.LEAST_DRIZZLE
    shape, through = assume.DRIZZLE_SHAPE_ERROR, columns.droplets * columns.depth

    # Only a radiometer can show that a layer which may be ice does hold droplets.
    absence = -np.log(
        np.maximum(columns.of_layer(columns.layers.chance, 1), assume.DEEP_ICE_CHANCE)
    )
    absent = np.sqrt(absence) * ~model.weighed[:, None]
    lwc = out.in_cells("lwc", cloud.log_lwc, columns.cloudy, absent)
    out.in_cells("effective_radius", cloud.log_radius, columns.cloudy)
    out.in_cells("number_concentration", cloud.log_number, columns.cloudy)
    extinction = out.in_cells("extinction", cloud.log_extinction, columns.cloudy, absent)
    drops = out.in_cells("drizzle_lwc", cloud.log_drizzle_lwc, drizzle, shape)
    rate = out.in_cells("drizzle_rate", cloud.log_drizzle_rate, drizzle, shape / 2)
    out.in_cells("drizzle_diameter", cloud.log_drizzle_diameter, drizzle, shape / 2)

    # With no radiometer, a cloud that the radar may miss is only a doubt.
    unseen = flagged(columns.day, MAY_HIDE)[columns.rows] & ~columns.unplaced.any(axis=1)
    path = np.sum(lwc * through, axis=1)
    absent = ratio(np.sum(lwc * through * absent, axis=1), path, 0)
    missed = quadrature(_as_spread(UNACCOUNTED_LIQUID * unseen, path), absent)
    out.summed("lwp", cloud.log_lwc, lwc * through, missed)
    out.summed("optical_depth", cloud.log_extinction, extinction * through, missed)
    adiabatic = model.setting.adiabatic.sum(axis=1, keepdims=True)
    out.summed("adiabaticity", cloud.log_lwc, ratio(lwc * columns.cloudy, adiabatic, 0), absent)
    out.summed("drizzle_lwp", cloud.log_drizzle_lwc, drops * drizzle * columns.depth, shape)
    out.summed("drizzle_rate_at_base", cloud.log_drizzle_rate, rate * _at_base(model), shape / 2)
    out.by_layer("layer_lwp", cloud.log_lwc, lwc * columns.depth, absent)
    unplaced = np.sum(lwc * columns.unplaced, axis=1) * columns.depth
    return out.values | {"unplaced": unplaced, "doubted": out.doubted}


class _Publisher:
    """`more` is always a lasting spread that the fit cannot see."""

    def __init__(self, model: Model) -> None:
        self.cloud, self.fit, self.columns = model.cloud, model.fit, model.columns
        self.values: dict[str, Array] = {}
        self.doubted, self.dispute = _dispute(model)

    def in_cells(self, name: str, quantity: Quantity, where: Array, more: Values = 0.0) -> Array:
        """Returns the mean in every cell."""
        weights = self.cloud.unlimited(quantity.slopes)
        variances = self.fit.belief.variances(weights, False)
        mean, disputed = quantity.mean(variances.total), _along(quantity) * self.dispute[:, None]
        self._publish(name, np.where(where, mean, np.nan), weights, variances, disputed, more)
        return mean

    def summed(self, name: str, quantity: Quantity, parts: Array, more: Values = 0.0) -> None:
        total = parts.sum(axis=1)
        share = ratio(parts, total[:, None], 0)
        weights = self.cloud.unlimited({i: share * slope for i, slope in quantity.slopes.items()})
        variances = self.fit.belief.variances(weights, True)
        disputed = _along(quantity) * self.dispute
        self._publish(name, np.where(total > 0, total, np.nan), weights, variances, disputed, more)

    def by_layer(self, name: str, quantity: Quantity, parts: Array, more: Values) -> None:
        """Each cloudy cell gets its layer's sum."""
        layer, cloudy = self.columns.layer, self.columns.cloudy
        rank, found = layer - layer[:, :1], np.full((2, *layer.shape), np.nan)
        for each in np.unique(rank[cloudy]):
            own = cloudy & (rank == each)
            self.summed(name, quantity, parts * own, more)
            sums = [self.values[name + end][:, None] for end in ("", "_error")]
            found = np.where(own, sums, found)
        self.values[name], self.values[f"{name}_error"] = found

    def _publish(
        self, name: str, mean: Array, weights: ByField, variances: Variances, *more: Values
    ) -> None:
        total, shared = (part + quadrature(*more) ** 2 for part in variances)
        error = mean * half_width(total)
        self.values |= {name: mean, f"{name}_error": error}
        if name in WITH["_systematic_error"]:
            share = np.minimum(ratio(shared, total, 0), 1)
            self.values[f"{name}_systematic_error"] = error * np.sqrt(share)
        if name in WITH["_prior_share"]:
            before = self.fit.before.variances(weights, mean.ndim == 1).total
            share = np.minimum(ratio(variances.total, before, 1), 1)
            self.values[f"{name}_prior_share"] = np.where(np.isnan(mean), np.nan, share)


def _dispute(model: Model) -> tuple[Array, Array]:
    """Where the fit has had to take the radiometer as wrong; and the spread (of ln LWC) that
    covers its being right after all."""
    gap, errors, path = model.radiometer_gap
    beyond = errors / assume.GAUSSIAN_CORE
    # A reading that is more than the clouds could hold is not right after all.
    gap = np.minimum(gap, np.maximum(model.setting.most_path - path, path))
    return beyond > 1, _as_spread(np.clip(2 * (beyond - 1), 0, 1) * gap / 2, path)


def _at_base(model: Model) -> Array:
    """Weights that interpolate to the lowest cloud's base."""
    columns = model.columns
    lowest = np.take_along_axis(columns.layer, columns.cloudy.argmax(axis=1)[:, None], axis=1)
    near = np.maximum(1 - np.abs(columns.rise) / (1.5 * columns.depth), 0)
    near *= columns.drizzly & (columns.layer == lowest) & (lowest >= 0)
    return ratio(near, near.sum(axis=1, keepdims=True), 0)


def _along(quantity: Quantity) -> Values:
    return sum(quantity.slopes.get(index, 0.0) * change for index, change in OTHERWISE.items())


def _as_spread(error: Array, value: Array) -> Array:
    return np.sqrt(np.log1p(ratio(error, value, 0) ** 2))


def _half_widths(spreads: Array) -> Array:
    low, high = np.zeros(spreads.size), np.ones(spreads.size)
    for _ in range(40):
        middle = (low + high) / 2
        upper, lower = (ndtr(np.log1p(side * middle) / spreads + spreads / 2) for side in (1, -1))
        low, high = np.where(upper - lower < ndtr(1) - ndtr(-1), [middle, high], [low, middle])
    return low


SPREADS = np.geomspace(1e-3, 3, 200)
HALF_WIDTHS = _half_widths(SPREADS)


def half_width(variance: Array) -> Array:
    """Of the interval round a lognormal's mean that holds 68% of it, as a share of that mean.

    The standard deviation of a wide one holds far more, since it is all in the upper tail.
    """
    return np.interp(np.sqrt(variance), SPREADS, HALF_WIDTHS)
