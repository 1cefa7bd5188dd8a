"""Run flows from the command line: quietly, and on Prefect's embedded server if need be."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from tasks.storage.location import StorageError

TAG = "cloudwater"  # on every run whose heart beats as often as HEARTBEAT
HEARTBEAT = 30  # s, the least that Prefect allows
RECORDING_TIMEOUT = 20.0  # s
NO_ANSWER = "the Prefect server does not answer: check PREFECT_API_URL, or unset it"
EMBEDDED_SERVER = {
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
}

log = logging.getLogger("cloudwater")


def configure_prefect(verbose: bool) -> None:
    """Call this before importing Prefect, which reads its settings once."""
    if not verbose:  # the server still gets every log line
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_FLOWS_HEARTBEAT_FREQUENCY", str(HEARTBEAT))
    for name, value in EMBEDDED_SERVER.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_engine(verbose: bool) -> Iterator[None]:
    """A server that answers, for flows that are imported and run inside this."""
    configure_prefect(verbose)
    from prefect import tags
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    is_embedded = get_current_settings().api.url is None
    if is_embedded:
        log.info("Starting Prefect's embedded server")
    starting = _one_at_a_time(get_current_settings().home) if is_embedded else nullcontext()
    with starting, get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise StorageError(NO_ANSWER)
        url = str(client.api_url)
    # Dask workers get these settings, and must use this server rather than start their own.
    with temporary_settings({PREFECT_API_URL: url}), tags(TAG):
        try:
            yield
        finally:
            _wait_until_recorded(is_embedded)


@contextmanager
def _one_at_a_time(home: Path) -> Iterator[None]:
    """Embedded servers that start together would all try to create the one database."""
    home.mkdir(parents=True, exist_ok=True)
    with (home / "cloudwater.lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _wait_until_recorded(embedded: bool) -> None:
    """The embedded server stops with this process, and would drop what it has not written."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from tasks.stage import last_task_run

    EventsWorker.drain_all(timeout=RECORDING_TIMEOUT)
    APILogWorker.drain_all(timeout=RECORDING_TIMEOUT)
    deadline = time.monotonic() + RECORDING_TIMEOUT
    with get_client(sync_client=True) as client:
        while embedded and last_task_run and time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                state = client.read_task_run(last_task_run[0]).state
                if state and state.is_final():
                    return
            time.sleep(0.2)
