"""Servers on the loopback address, and the command line as a user runs it."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

from tests import forking

BIN = Path(sys.executable).parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60, what="the condition"):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if result := condition():
            return result
        time.sleep(0.2)
    raise TimeoutError(f"{what} did not come about in {seconds} s")


def answers(url):
    try:
        urllib.request.urlopen(url, timeout=2).close()
    except urllib.error.HTTPError as error:
        return error.code < 500
    except OSError:
        return False
    return True


@contextmanager
def running(command, ready_url, log, env=None, cwd=None):
    """Without a URL to ask, it is not waited for."""
    with Path(log).open("ab") as output:
        process = subprocess.Popen(
            [str(part) for part in command],
            env=os.environ | (env or {}),
            cwd=cwd,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        if ready_url:
            wait_for(lambda: process.poll() is not None or answers(ready_url), 180, ready_url)
        assert process.poll() is None, Path(log).read_text()
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def cloudwater(*arguments, env=None, cwd=None):
    """The installed command itself, if the environment may bear on how it loads."""
    arguments, whole = [str(part) for part in arguments], os.environ | (env or {})
    if set(env or ()) <= {"PREFECT_API_URL"} and "--verbose" not in arguments:
        return forking.run(arguments, whole, str(cwd or Path.cwd()))
    command = [BIN / "cloudwater", *arguments]
    return subprocess.run(command, env=whole, cwd=cwd, capture_output=True, text=True, timeout=600)


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
