"""Unbroken vertical runs of cells, and sums over them."""

import numpy as np

from retrieval.arrays import Array, ratio, running_mean


def cells_of(first: Array, last: Array) -> tuple[Array, Array]:
    """For every cell from each run's first to its last: the run, and the cell's level."""
    size = last - first + 1
    run = np.repeat(np.arange(size.size), size)
    return run, first[run] + np.arange(run.size) - (np.cumsum(size) - size)[run]


def by_profile(profile: Array, values: Array, count: int) -> Array:
    """The values of runs, which are in order, as a row for each profile. Classes are padded with
    zero, and numbers are missing there."""
    slot = np.arange(profile.size) - np.searchsorted(profile, profile)
    shape = count, slot.max(initial=0) + 1, *values.shape[1:]
    table = np.zeros(shape, np.int8) if values.dtype == np.int8 else np.full(shape, np.nan)
    table[profile, slot] = values
    return table


class Layers:
    """The runs of a (time, height) mask, in order of time and then of height.

    `profile`, `bottom` and `top` index each run's profile and its end cells.
    """

    def __init__(self, mask: Array, cuts: Array | None = None) -> None:
        """A new run begins at each cell of `cuts`."""
        self.mask, joined = mask, np.zeros((len(mask), mask.shape[1] + 1), bool)
        joined[:, 1:-1] = mask[:, 1:] & mask[:, :-1]
        if cuts is not None:
            joined[:, :-1] &= ~cuts
        starts = np.flatnonzero(mask & ~joined[:, :-1])
        self.profile, self.bottom = np.divmod(starts, mask.shape[1])
        self.top = np.flatnonzero(mask & ~joined[:, 1:]) % mask.shape[1]
        self.size = self.top - self.bottom + 1
        self.count = self.size.size
        self.of_cell = np.repeat(np.arange(self.count), self.size)
        self.first_cell = np.cumsum(self.size) - self.size

    def max(self, field: Array) -> Array:
        """Each run's largest value, skipping missing ones."""
        values = field[self.mask]
        return np.fmax.reduceat(values, self.first_cell) if self.count else values

    def min(self, field: Array) -> Array:
        return -self.max(-field)

    def sum(self, field: Array) -> Array:
        return np.bincount(self.of_cell, np.nan_to_num(field[self.mask]), self.count)

    def mean(self, field: Array, where: Array | bool = True) -> Array:
        values = field[self.mask]
        counted = np.isfinite(values) & np.broadcast_to(where, field.shape)[self.mask]
        total, count = (
            np.bincount(self.of_cell, v, self.count)
            for v in (np.where(counted, values, 0), counted)
        )
        return ratio(total, count)

    def at_top(self, field: Array) -> Array:
        return field[self.profile, self.top]

    def at_bottom(self, field: Array) -> Array:
        return field[self.profile, self.bottom]

    def paint(self, values: Array) -> Array:
        """A field in which each run's cells hold its value; false or missing elsewhere."""
        if values.dtype == bool:
            field = np.zeros(self.mask.shape, bool)
        else:
            field = np.full(self.mask.shape, np.nan, np.float32)
        field[self.mask] = values[self.of_cell]
        return field

    def in_profile(self, chosen: Array) -> Array:
        """How many of the chosen runs each profile has."""
        return np.bincount(self.profile[chosen], minlength=len(self.mask))

    def position(self) -> Array:
        """Each cell's place in its run: near 0 at the bottom, near 1 at the top."""
        rank = np.arange(self.of_cell.size) - self.first_cell[self.of_cell]
        field = np.full(self.mask.shape, np.nan, np.float32)
        field[self.mask] = (rank + 0.5) / self.size[self.of_cell]
        return field

    def nearby(self, values: Array, window: int, empty: float = np.nan) -> Array:
        """Each run's value, averaged with those of the runs at its heights in so many profiles.

        Cells of no run count as `empty`, or not at all.
        """
        used = np.flatnonzero(self.mask.any(axis=0))
        mask = self.mask[:, used]
        field = np.full(mask.shape, empty, np.float32)
        field[mask] = values[self.of_cell]
        means = running_mean(field, window)[mask]
        return np.bincount(self.of_cell, means, self.count) / self.size
