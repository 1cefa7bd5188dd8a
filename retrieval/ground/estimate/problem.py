"""What the solver is told. None of it names an instrument or a cloud.

A batch of profiles has fields in cells, as (profile, cell) arrays. Each field is its prior mean,
plus a pattern times each of the profile's unknowns, plus the cell's own departure.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from retrieval.arrays import Array, Values
from retrieval.ground import assumptions as assume

ByField = dict[int, Values]


@dataclass(frozen=True)
class Prior:
    mean: Array  # (field, profile, cell)
    spread: Array  # likewise, of the cell's own departure
    patterns: dict[str, ByField]  # by unknown
    rough: list[int] = field(default_factory=list)  # the fields whose spread each profile finds
    in_grain: float = 1.0  # how many cells are as one

    def in_use(self) -> Self:
        """Without the unknowns that change nothing in these profiles."""
        used: dict[str, ByField] = {
            name: {index: np.asarray(values, np.float32) for index, values in pattern.items()}
            for name, pattern in self.patterns.items()
            if any(map(np.any, pattern.values()))
        }
        return replace(self, patterns=used)


@dataclass(frozen=True)
class Reading:
    """One value for each cell, or one for each profile. What was not measured is NaN."""

    measured: Array
    expected: Array
    noise: Values
    # The derivatives of what is expected. A profile's reading is a sum over its cells.
    by_cell: ByField
    by_unknown: dict[str, Values] = field(default_factory=dict)
    # A cell's reading may also depend on the cells under it, and on half of itself.
    by_below: ByField = field(default_factory=dict)
    # Of an instrument that may fail: the profiles in which the others could show it.
    checked: Array | None = None

    @property
    def seen(self) -> Array:
        return np.isfinite(self.measured)

    @property
    def misfit(self) -> Array:
        return np.where(self.seen, self.measured - self.expected, 0)


def widening(departure: Array) -> Array:
    """The factor on a variance that gives it heavy tails, for a departure in standard deviations.

    Fitting with it, again and again, is fitting tails that fall as a power, up to a bound.
    """
    return np.square(np.clip(np.abs(departure) / assume.GAUSSIAN_CORE, 1, assume.HEAVIEST_TAIL))
