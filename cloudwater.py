"""Liquid water and droplet size from cloud radars. Names load on first use, without Prefect."""

from typing import TYPE_CHECKING

from retrieval import __getattr__ as __getattr__

if TYPE_CHECKING:
    from retrieval import InputError, open_instrument, retrieve_day

__all__ = ["InputError", "open_instrument", "retrieve_day"]


def __dir__() -> list[str]:
    return __all__
