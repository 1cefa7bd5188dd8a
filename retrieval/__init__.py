"""The science of cloudwater: instrument files in, a liquid-cloud Dataset out.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from retrieval.errors import InputError
    from retrieval.ground.pipeline import retrieve_day
    from retrieval.instruments import open_instrument

__all__ = ["InputError", "open_instrument", "retrieve_day"]
_HOMES = {
    "InputError": "errors",
    "open_instrument": "instruments",
    "retrieve_day": "ground.pipeline",
}


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that a command pays only for the science that it runs."""
    if name not in _HOMES:
        raise AttributeError(f"cloudwater has no attribute {name!r}")
    return getattr(import_module(f"retrieval.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
