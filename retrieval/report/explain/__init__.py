"""Why one profile has its classes and values, from the product alone."""

from typing import TYPE_CHECKING, Self

import xarray as xr

from retrieval.report.explain.facts import Facts, Time, facts_of, profile_at
from retrieval.report.explain.text import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Explanation(str):
    """Plain text. `facts` holds the same as numbers, and `plot()` draws it on one page."""

    facts: Facts
    _profile: xr.Dataset

    @classmethod
    def _of(cls, profile: xr.Dataset) -> Self:
        facts = facts_of(profile)
        explanation = cls(as_text(facts))
        explanation.facts, explanation._profile = facts, profile
        return explanation

    def __repr__(self) -> str:
        return str(self)

    def plot(self) -> "Figure":
        from retrieval.report.explain.picture import as_picture  # the text needs no matplotlib

        return as_picture(self._profile, self.facts)


def explain(dataset: xr.Dataset, time: Time) -> Explanation:
    """The evidence for each layer's class, what each instrument read, and prior against result.

    Args:
        dataset: A ground product, from `retrieve_day`, `open_products` or a published file.
        time: UTC, such as "2024-03-01T06:00", or "06:00" on the first day.

    Raises:
        InputError: If it is no ground product, or has no profile at that time.
    """
    return Explanation._of(profile_at(dataset, time))
