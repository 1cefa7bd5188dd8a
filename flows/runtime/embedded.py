"""The embedded server's process. It loads on one core while the command loads on another."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SETTINGS = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "0.25",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.25",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
}

NEVER_NEEDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


class EmbeddedServer:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (`stop` closes it)
        # In its own session, so that Ctrl-C leaves it up until the run's end is recorded.
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("embedded_server.py")],
            env=SETTINGS | os.environ | NEVER_NEEDED,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )
        self._is_opening = False

    def open_database(self) -> None:
        """Not before the command is known to be sound, since a migration must not be cut short."""
        assert self._process.stdin
        self._is_opening = True
        with suppress(BrokenPipeError):  # `url` says why
            self._process.stdin.write(b"\n")

    def url(self) -> str:
        """Waits until it answers. Raises OSError if it cannot start."""
        assert self._process.stdout
        if port := self._process.stdout.readline().strip():
            return f"http://127.0.0.1:{int(port)}/api"
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip().splitlines()
        raise OSError(next((line for line in said[::-1] if "Error" in line), "it gave no reason"))

    def stop(self) -> None:
        if self._log.closed:
            return
        if not self._is_opening:
            self._process.kill()
        self._process.communicate()
        self._log.close()


_early: list[EmbeddedServer] = []


@contextmanager
def started_early() -> Iterator[None]:
    """For a command that will run flows: call this before it imports anything slow."""
    if not os.environ.get("PREFECT_API_URL"):
        _early.append(EmbeddedServer())
    try:
        yield
    finally:
        while _early:
            _early.pop().stop()


def take_server() -> EmbeddedServer:
    return _early.pop() if _early else EmbeddedServer()
