"""Run flows from the command line: quietly, and on an embedded server if need be."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from flows.runtime.embedded import take_server
from tasks.storage.location import StorageError

TAG = "cloudwater"  # on every run whose heart beats as often as HEARTBEAT
HEARTBEAT = 30  # s, the least that Prefect allows
RECORDING_TIMEOUT = 20.0  # s
NO_ANSWER = "the Prefect server does not answer: check PREFECT_API_URL, or unset it"

log = logging.getLogger("cloudwater")


def configure_prefect(verbose: bool) -> None:
    """Call this before importing Prefect, which reads its settings once."""
    if not verbose:  # the server still gets every log line
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_FLOWS_HEARTBEAT_FREQUENCY", str(HEARTBEAT))


@contextmanager
def prefect_engine(verbose: bool, meanwhile: Callable[[], None] = lambda: None) -> Iterator[None]:
    """A server that answers, for flows that are imported and run inside this.

    `meanwhile` is called while an embedded server starts.
    """
    configure_prefect(verbose)
    from prefect import tags
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    with ExitStack() as stack:
        url = get_current_settings().api.url
        if is_embedded := not url:
            log.info("Starting Prefect's embedded server")
            stack.callback((server := take_server()).stop)
            server.open_database()
            meanwhile()
            try:
                url = server.url()
            except OSError as error:
                raise StorageError(f"Prefect's embedded server did not start: {error}") from None
        # Dask workers get these settings, and must use this server rather than start their own.
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        with get_client(sync_client=True) as client:
            if client.api_healthcheck() is not None:
                raise StorageError(NO_ANSWER)
        stack.enter_context(tags(TAG))
        stack.callback(_wait_until_recorded, is_embedded)
        yield


def _wait_until_recorded(embedded: bool) -> None:
    """The embedded server stops with this process, and would drop what it has not written."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from tasks.events import last_event
    from tasks.stage import last_task_run

    EventsWorker.drain_all(timeout=RECORDING_TIMEOUT)
    APILogWorker.drain_all(timeout=RECORDING_TIMEOUT)
    deadline = time.monotonic() + RECORDING_TIMEOUT
    with get_client(sync_client=True) as client:

        def task_is_there() -> bool:
            with suppress(ObjectNotFound):
                state = client.read_task_run(last_task_run[0]).state
                return bool(state and state.is_final())
            return False

        def event_is_there() -> bool:
            query = {"filter": {"id": {"id": [str(last_event[0])]}}}
            return bool(client.request("POST", "/events/filter", json=query).json()["events"])

        for awaited, is_there in ((last_task_run, task_is_there), (last_event, event_is_there)):
            while embedded and awaited and not is_there() and time.monotonic() < deadline:
                time.sleep(0.1)
