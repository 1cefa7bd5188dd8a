"""Use a second core for array work, during which numpy lets other threads run."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar

Result = TypeVar("Result")


def in_threads(function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """As `map`. The calls must share nothing that they change, so their order cannot matter.

    The caller works from the front and one helper from the back. A pool of two would cost more
    memory, since what a thread frees is kept for that thread.
    """
    waiting = deque(enumerate(zip(*arguments, strict=True)))
    results: dict[int, Result] = {}

    def work(take: Callable[[], tuple[int, tuple[Any, ...]]]) -> None:
        try:
            while call := _next(take):
                results[call[0]] = function(*call[1])
        finally:
            waiting.clear()  # after a failure, the other thread need not go on

    if len(waiting) < 2:
        return [function(*given) for _, given in waiting]
    with ThreadPoolExecutor(1) as helper:
        helped = helper.submit(copy_context().run, work, waiting.pop)  # with numpy's error state
        work(waiting.popleft)
        helped.result()
    return [results[index] for index in range(len(results))]


def _next(take: Callable[[], Result]) -> Result | None:
    with suppress(IndexError):
        return take()
    return None
