"""A Prefect server with its UI, on the loopback address, for as long as a command runs."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException

from tasks.storage.location import StorageError

HOST = "127.0.0.1"
START_TIMEOUT, STOP_TIMEOUT = 240.0, 15.0  # s
# In memory, a restart would lose the lease on a slot that the database still counts as taken.
LEASES_ON_DISK = "prefect.server.concurrency.lease_storage.filesystem"
SET_PARENT_DEATH_SIGNAL = 1  # Linux's prctl option


@contextmanager
def local_server(port: int) -> Iterator[str]:
    """Yields the API's URL. Runs and artifacts are kept in PREFECT_HOME, as Prefect does."""
    _check_free(port)
    url = f"http://{HOST}:{port}/api"
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        HOST,
        "--port",
        str(port),
    ]
    # The UI looks for the API on port 4200 unless it is told to look beside itself.
    env = os.environ | {"PREFECT_SERVER_UI_API_URL": "/api", "PREFECT_API_URL": url}
    env.setdefault("PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT", "false")
    env.setdefault("PREFECT_SERVER_DATABASE_TIMEOUT", "60")
    env.setdefault("PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE", LEASES_ON_DISK)
    with tempfile.TemporaryFile() as log:
        # In its own session, so that Ctrl-C leaves it up until the runner has signed off.
        server = subprocess.Popen(
            command,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )
        try:
            deadline = time.monotonic() + START_TIMEOUT
            while not _answers(f"{url}/health"):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    last = log.read().decode(errors="replace").strip().rsplit("\n", 1)[-1]
                    raise StorageError(f"the Prefect server did not start: {last}")
                time.sleep(0.3)
            yield url
        finally:
            server.terminate()
            try:
                server.wait(STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)


def _check_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise StorageError(
                f"port {port}: {error.strerror}; give another with --port,"
                " or set PREFECT_API_URL to use a server that is running"
            ) from None


def _answers(url: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(url, timeout=2).close()
    except (OSError, HTTPException):
        return False
    return True
