"""Liquid water and droplet size from cloud radars. Names load on first use, without Prefect."""

from typing import TYPE_CHECKING, Any

import retrieval

if TYPE_CHECKING:
    from retrieval import InputError, open_instrument, retrieve_day

__all__ = ["InputError", "open_instrument", "retrieve_day"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(retrieval, name)


def __dir__() -> list[str]:
    return __all__
