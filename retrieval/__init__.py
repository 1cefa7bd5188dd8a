"""The science of cloudwater: instrument files in, a liquid-cloud Dataset out.

The names in `__all__` are the public interface. Every submodule is private.
"""

import gc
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
    was_collecting = gc.isenabled()
    gc.disable()  # a fifth of the libraries' loading time would go on looking for garbage
    try:
        return getattr(import_module(f"retrieval.{_HOMES[name]}"), name)
    finally:
        if was_collecting:
            gc.enable()


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
