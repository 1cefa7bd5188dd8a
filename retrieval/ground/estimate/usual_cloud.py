"""The cloud that is expected between a given base and top, as the grid's cells would hold it."""

import numpy as np

from retrieval.arrays import Array
from retrieval.ground import assumptions as assume
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.layers import Kind

# Floors, which keep the logarithms finite in a cell that is almost outside the cloud.
LEAST_RISE, LEAST_WET_RISE = 0.5, 5.0  # m
LEAST_SHARE, LEAST_WET_SHARE = 0.005, 0.3
FAR = 1000.0  # m from an edge


class UsualCloud:
    """Arrays are (profile, cell). All but `lwc` and `adiabatic` (g m-3) are logarithms."""

    def __init__(self, columns: Columns, edges: CloudEdges, gradient: Array) -> None:
        layers, self.edges = columns.layers, edges
        self.anywhere = columns.of_layer(layers.kind) == Kind.ANYWHERE
        self.shaped = shaped = columns.cloudy & ~self.anywhere
        rise = np.where(shaped, columns.rise, assume.HIDDEN_DEPTH / 2)
        under_top = np.where(shaped, columns.of_layer(layers.top) - columns.height, FAR)
        self.base_error = columns.of_layer(layers.base_error) * shaped
        ramp, left = self._ramp(rise), self._left(under_top)
        # A cloud that was overhead for only part of the cell's time.
        there = np.nan_to_num(columns.cells("evenness"), nan=1)
        there = np.where(shaped & ~columns.icy, np.maximum(there, 0.05), 1)

        self.bend = np.log1p(np.maximum(rise, 0) / assume.HALF_LOST) * shaped
        self.lwc = assume.ADIABATIC_AT_BASE * gradient * ramp * left * there / np.exp(self.bend)
        inside = np.clip(under_top / columns.depth + 0.5, 0, 1) * columns.cloudy
        self.adiabatic = gradient * np.where(self.anywhere, columns.rise, ramp) * inside
        # How the water changes if the base is lower, or the top higher, by its error.
        self.by_base = np.log(self._ramp(rise + self.base_error) / ramp)
        self.by_top = np.log(self._left(under_top + assume.TOP_ERROR / 2) / left)
        errors = assume.ECHO_BASE_ERROR, assume.HIDDEN_BASE_ERROR
        self.hidden = hidden = np.interp(self.base_error, errors, (0, 1))
        if hidden.any():
            self._over_hidden_base(hidden, rise, ramp)

        # Droplet size belongs to the part of a cell that holds its water.
        wet_rise = np.maximum(edges.mean_rise(rise, 2) / ramp, LEAST_WET_RISE)
        wet_top = np.maximum(edges.mean(edges.undiluted**2, under_top) / left, LEAST_WET_SHARE)
        self.dilution = np.log(wet_top) * shaped
        self.in_cloud = np.log(wet_rise * wet_top / (ramp * left * there))
        echo = np.maximum(edges.mean_rise(rise, 2, edges.blur), 1) / ramp**2
        echo *= np.maximum(edges.reflectivity(under_top), 1e-3) / left**2
        self.unevenness = np.log(echo / there) + assume.MIXING_EXPONENT * self.dilution

    def _ramp(self, rise: Array) -> Array:
        return np.maximum(self.edges.mean_rise(rise), LEAST_RISE)

    def _left(self, under_top: Array) -> Array:
        return np.maximum(self.edges.water(under_top, assume.TOP_ERROR), LEAST_SHARE)

    def _over_hidden_base(self, hidden: Array, rise: Array, ramp: Array) -> None:
        """Such a base may be cells away. The water has the mean and variance of all its places."""
        mean, square = (
            np.maximum(self.edges.mean_rise(rise, power, assume.HIDDEN_BASE_ERROR), LEAST_RISE)
            for power in (1, 2)
        )
        variance = np.maximum(np.log(square / mean**2), 0)
        self.lwc *= (mean / ramp * np.exp(-variance / 2)) ** hidden
        self.by_base += hidden * (np.sqrt(variance) - self.by_base)
