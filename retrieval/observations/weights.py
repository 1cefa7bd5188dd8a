"""How much of each sample lies in each grid cell: the weights of an exact average."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse, special

from retrieval.arrays import Array, ratio
from retrieval.cells import seconds_of_day

LONGEST_DWELL = 120.0  # s; a sparser instrument is not stretched to fill its gaps
GAP = 2.5  # sampling intervals


@dataclass(frozen=True)
class Axes:
    """The grid's cell edges: seconds of the day, and metres above sea level."""

    date: object
    time_edges: Array
    height_edges: Array
    ground: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.time_edges.size - 1, self.height_edges.size - 1

    @property
    def seconds(self) -> Array:
        return (self.time_edges[:-1] + self.time_edges[1:]) / 2

    @property
    def heights(self) -> Array:
        return (self.height_edges[:-1] + self.height_edges[1:]) / 2

    def time_weights(self, time: Array) -> sparse.csr_array:
        """Cells by samples: the share of the cell's duration that each sample covers."""
        lone = float(self.time_edges[1] - self.time_edges[0]) / 2
        return overlap(self.time_edges, *dwells(seconds_of_day(time, self.date), lone))

    def average(self, time: Array, values: Array) -> Array:
        """A series on the grid; missing where no valid sample falls in the cell."""
        if time.size == 0:
            return np.full(self.shape[0], np.nan)
        weights, known = self.time_weights(time), np.isfinite(values)
        return ratio(weights @ np.where(known, values, 0.0), weights @ known.astype(float))

    def altitude_of(self, segment: xr.Dataset) -> float:
        return float(segment.attrs.get("altitude", self.ground))

    def gate_heights(self, segment: xr.Dataset) -> Array:
        """The edges of an instrument's gates, above sea level."""
        upward = np.cos(np.radians(segment.attrs["tilt"]))
        return self.altitude_of(segment) + gate_edges(segment["range"].values) * upward


def overlap(edges: Array, lower: Array, upper: Array) -> sparse.csr_array:
    """Cells by samples: the share of each cell that each sample's interval covers."""
    cells = edges.size - 1
    first = np.clip(np.searchsorted(edges, lower, "right") - 1, 0, cells)
    counts = np.maximum(np.clip(np.searchsorted(edges, upper, "left"), 0, cells) - first, 0)
    sample = np.repeat(np.arange(lower.size), counts)
    cell = first[sample] + np.arange(sample.size) - np.repeat(np.cumsum(counts) - counts, counts)
    length = np.minimum(upper[sample], edges[cell + 1]) - np.maximum(lower[sample], edges[cell])
    share = length / np.diff(edges)[cell]
    real = share > 1e-3  # less is the rounding of recorded times and ranges
    return sparse.csr_array((share[real], (cell[real], sample[real])), (cells, lower.size))


def blurred_overlap(edges: Array, gates: Array, width: Array) -> sparse.csr_array:
    """As `overlap`, for gates spread by a Gaussian whose width is given for each cell."""

    # Only the gates within reach of each cell: five widths leave far less than is kept.
    first = np.maximum(np.searchsorted(gates, edges[:-1] - 5 * width) - 1, 0)
    most = (np.searchsorted(gates, edges[1:] + 5 * width) - first).max()
    near = np.minimum(first[:, None] + np.arange(most + 1), gates.size - 1)

    def ramp(cell_edge: Array) -> Array:
        """The Gaussian's distribution function, integrated up to each gate edge."""
        z = (cell_edge[:, None] - gates[near]) / width[:, None]
        return width[:, None] * (z * special.ndtr(z) + np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi))

    share = -np.diff(ramp(edges[1:]) - ramp(edges[:-1]), axis=1) / np.diff(edges)[:, None]
    cell, place = np.nonzero(share > 1e-4)
    shape = edges.size - 1, gates.size - 1
    return sparse.csr_array((share[cell, place], (cell, near[cell, place])), shape)


def range_blur(segments: list[xr.Dataset], axes: Axes) -> Array:
    """The width (m) of a radar's range weighting at each grid height.

    A matched Gaussian receiver gives 0.35 of a gate; holding each value over its whole
    gate, as gridding does, adds that of a box.
    """
    edges = axes.gate_heights(max(segments, key=lambda segment: segment.sizes["time"]))
    gate = np.interp(axes.heights, (edges[1:] + edges[:-1]) / 2, np.diff(edges))
    return gate * np.sqrt(0.35**2 + 1 / 12)


def dwells(seconds: Array, lone: float) -> tuple[Array, Array]:
    """The interval that each sample stands for: half-way to its neighbours, but not over gaps."""
    spacing = np.diff(seconds)
    usual = min(float(np.median(spacing)), LONGEST_DWELL) if spacing.size else lone
    reach = np.where(spacing > GAP * usual, usual, spacing) / 2
    return seconds - np.append(usual / 2, reach), seconds + np.append(reach, usual / 2)


def gate_edges(centres: Array) -> Array:
    """Edges between gates of which only the centres are known.

    Where the gate size changes, the edge is not half-way: it divides the distance in
    proportion to the sizes on either side.
    """
    spacing = np.diff(centres)
    below, above = np.append(spacing[0], spacing[:-1]), np.append(spacing[1:], spacing[-1])
    junction = ~np.isclose(spacing, below, rtol=0.01) & ~np.isclose(spacing, above, rtol=0.01)
    inner = centres[:-1] + spacing * np.where(junction, below / (below + above), 0.5)
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])
