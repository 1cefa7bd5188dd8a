"""A product is a list of stages. The flows, `retrieve_day` and `reproduce` all run it here."""

import ctypes
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Stage:
    name: str  # as operators see it
    run: Callable[[Any, Any], Any]  # of the data so far and the settings
    # The day's fields, by name or as `lidar_*`. A field brings its `_error` with it.
    takes: str = ""
    gives: str = ""
    applies: Callable[[Any], bool] = lambda data: True


def run_stages(
    stages: Iterable[Stage],
    data: Any,
    settings: Any,
    call: Callable[[Stage, Any, Any], Any] = lambda stage, *given: stage.run(*given),
) -> Any:
    """`call` runs one stage. Only its result is kept, since raw samples are most of the memory."""
    for stage in stages:
        if stage.applies(data):
            data = call(stage, data, settings)
            _give_back_memory()
    return data


def _give_back_memory() -> None:
    """glibc keeps freed memory for the thread that freed it, where the next stage cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
