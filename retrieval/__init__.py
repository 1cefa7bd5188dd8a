"""The science of cloudwater: instrument files in, a liquid-cloud Dataset out.

The names in `__all__` are the public interface. Every submodule is private.
"""

from retrieval.errors import InputError
from retrieval.ground.pipeline import retrieve_day
from retrieval.instruments import open_instrument

__all__ = ["InputError", "open_instrument", "retrieve_day"]
