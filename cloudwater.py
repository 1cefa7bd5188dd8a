"""Liquid water and droplet size from cloud radars. Names load on first use, without Prefect."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from retrieval import InputError, open_instrument, retrieve_day
    from retrieval.report.day_plot import plot_day
    from retrieval.report.explain import explain
    from tasks.store.many_days import open_products

__all__ = ["InputError", "explain", "open_instrument", "open_products", "plot_day", "retrieve_day"]
_HOMES = {
    "explain": "retrieval.report.explain",
    "open_products": "tasks.store.many_days",
    "plot_day": "retrieval.report.day_plot",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"cloudwater has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "retrieval")), name)


def __dir__() -> list[str]:
    return __all__
