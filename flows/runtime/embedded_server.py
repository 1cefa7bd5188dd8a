"""Prefect's API for the length of one command. Run as a script by `embedded.py`.

It loads, waits for a line on standard input, opens the database, and prints its port. It ends when
standard input closes, so it never outlives the command.
"""

import gc
import os
import socket
import sys
import threading
import time


def main(answer: int) -> None:
    gc.disable()  # loading makes millions of objects, and next to no garbage
    from prefect.settings import get_current_settings

    if get_current_settings().api.url:  # from a profile, which the command could not yet know
        return
    import uvicorn
    from prefect.server.api.server import create_app

    server = uvicorn.Server(uvicorn.Config(create_app(ephemeral=True), log_level="error"))
    listener = socket.create_server(("127.0.0.1", 0))
    gc.freeze()
    gc.enable()
    if not sys.stdin.readline():
        return
    # Servers that start together would all try to create the one database.
    (home := get_current_settings().home).mkdir(parents=True, exist_ok=True)
    with (home / "cloudwater.lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        serving = threading.Thread(target=server.run, args=([listener],), daemon=True)
        serving.start()
        while serving.is_alive() and not server.started:
            time.sleep(0.02)
    if server.started:
        os.write(answer, f"{listener.getsockname()[1]}\n".encode())
        sys.stdin.read()


if __name__ == "__main__":
    to_command = os.dup(1)
    os.dup2(2, 1)  # whatever Prefect prints must not pass for the port
    try:
        main(to_command)
    except Exception as error:
        print(f"{type(error).__name__}: {error}".splitlines()[0], flush=True)  # noqa: T201
    os._exit(0)  # the command has seen its records written, and an orderly end takes seconds
