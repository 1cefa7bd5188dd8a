"""How a function becomes one of the flow's tasks."""

import functools
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run, task_run

from retrieval.stages import Stage
from tasks.store.lineage import FlowRun

P = ParamSpec("P")
R = TypeVar("R")

# The server records tasks in order and a little late; whoever stops it waits for this one.
last_task_run: deque[UUID] = deque(maxlen=1)


_inline: ContextVar[bool] = ContextVar("inline", default=False)


class InlineableTask(Task[P, R]):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if _inline.get():
            return self.fn(*arguments, **keywords)
        return super().__call__(*arguments, **keywords)


@contextmanager
def stages_inline() -> Iterator[None]:
    """Run stages as plain functions, as parts of the task that calls them."""
    token = _inline.set(True)
    try:
        yield
    finally:
        _inline.reset(token)


def stage(name: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Nothing is cached or kept: hashing a day costs more than it saves, and the store has all."""

    def as_task(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def remembered(*arguments: P.args, **keywords: P.kwargs) -> R:
            if task_run.id:
                last_task_run.append(UUID(str(task_run.id)))
            return function(*arguments, **keywords)

        return InlineableTask(
            remembered, name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False
        )

    return as_task


def run_as_task(listed: Stage, data: Any, settings: Any) -> Any:
    """Runs one of a product's stages under its name."""
    return _task_of(listed)(data, settings)


@functools.cache
def _task_of(listed: Stage) -> Callable[[Any, Any], Any]:
    return stage(listed.name)(lambda data, settings: listed.run(data, settings))


def this_run() -> FlowRun | None:
    return FlowRun(id=str(flow_run.id), name=str(flow_run.name)) if flow_run.id else None
