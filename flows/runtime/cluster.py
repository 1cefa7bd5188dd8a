"""Fan tasks out over Dask, no more at a time than there are workers for."""

import asyncio
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, Self

from prefect import Task

from tasks.storage.location import StorageError

WORTH_A_CLUSTER = 4  # calls
CONNECT_TIMEOUT = 20  # s
MEMORY_PER_WORKER = 2 * 2**30  # bytes
# Dask has glibc hand every freed array back to the system, which nearly doubles a day's time.
WORKER_ENVIRONMENT = "distributed.nanny.pre-spawn-environ"
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**25}


class Cluster:
    """A local cluster, or the one at an address. It starts only once there is work for it."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        self._workers, self._scheduler = workers, scheduler
        self._stack = ExitStack()
        self._runner: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, task: Any, calls: list[dict[str, Any]]) -> Iterator[tuple[int, Any]]:
        """Each call's index and result, as it ends. A failure is yielded as its exception.

        Dask runs a task again if its worker dies, and blames all that were waiting on that
        worker. With none waiting, a day that kills workers takes no other day with it.
        """
        if not calls:
            return
        from distributed import as_completed

        assert isinstance(task, Task)
        runner = self._started(len(calls))
        running: dict[Any, tuple[int, Any]] = {}
        waiting: Iterable[tuple[int, dict[str, Any]]] = enumerate(calls)
        finished = as_completed(loop=runner.client.loop)
        while True:
            room = max(1, sum(runner.client.nthreads().values())) - len(running)
            for _, (index, parameters) in zip(range(room), waiting, strict=False):
                future = runner.submit(task, parameters=parameters)
                running[future.wrapped_future] = index, future
                finished.add(future.wrapped_future)
            if not running:
                return
            index, future = running.pop(next(finished))
            yield index, _result(future)

    def run_all(self, task: Any, calls: list[dict[str, Any]]) -> Iterator[Any]:
        """Results of calls that must all succeed. For a few, no cluster is started."""
        if self._runner is None and len(calls) < WORTH_A_CLUSTER:
            yield from (task(**parameters) for parameters in calls)
            return
        for _, result in self.run(task, calls):
            if isinstance(result, Exception):
                raise result
            yield result

    def _started(self, calls: int) -> Any:
        if self._runner is not None:
            return self._runner
        from dask import config
        from distributed.system import MEMORY_LIMIT
        from prefect_dask import DaskTaskRunner

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if self._scheduler:
            runner = DaskTaskRunner(
                address=self._scheduler, client_kwargs={"timeout": CONNECT_TIMEOUT}
            )
        else:
            room = min(os.cpu_count() or 1, max(1, MEMORY_LIMIT // MEMORY_PER_WORKER))
            local = {
                "n_workers": min(self._workers or room, calls),
                "threads_per_worker": 1,  # the netCDF library takes one thread at a time
                "host": "127.0.0.1",
                "dashboard_address": None,
                "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
                "memory_limit": None,
                "silence_logs": logging.CRITICAL,
            }
            self._stack.enter_context(
                config.set({WORKER_ENVIRONMENT: config.get(WORKER_ENVIRONMENT) | KEEP_MEMORY})
            )
            runner = DaskTaskRunner(cluster_kwargs=local)
        try:
            self._runner = self._stack.enter_context(runner)
            self._runner.client.nthreads()
        except (OSError, ValueError) as error:
            where = f"at {self._scheduler}" if self._scheduler else "on this machine"
            raise StorageError(
                f"no Dask cluster answers {where} ({type(error).__name__})"
            ) from None
        self._stack.callback(self._flush_workers)
        return self._runner

    def _flush_workers(self) -> None:
        self._runner.client.run(_flush, on_error="ignore")


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return StorageError("its worker died each time it was tried; it may need more memory")
    except Exception as error:
        return error


async def _flush() -> None:
    """A worker sends its records in the background, and must finish before it is stopped."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        await asyncio.to_thread(worker.drain_all, timeout=20)
