"""Runs commands in forks of a process that has loaded the libraries, which saves 5 s each."""

import functools
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

LOADED = ("flows.campaign", "flows.spaceborne", "dask.array", "prefect_dask", "s3fs")


@functools.cache
def _parent():
    return subprocess.Popen(
        [sys.executable, "-P", __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def run(arguments, env, cwd):
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps([arguments, env, cwd, scratch]), file=_parent().stdin, flush=True)
        status = int(_parent().stdout.readline())
        printed = [Path(scratch, stream).read_text() for stream in "12"]
    return subprocess.CompletedProcess(arguments, status, *printed)


def _serve():
    from flows.cli import main
    from flows.runtime.engine import configure_prefect

    gc.disable()
    configure_prefect(verbose=False)
    for module in LOADED:
        import_module(module)
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from tasks.plans.products import stages_of
    from tasks.store.lineage import GROUND, this_software

    stages_of(GROUND), this_software(GROUND)
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if child := os.fork():
            os.write(1, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
            continue
        arguments, env, cwd, scratch = json.loads(line)
        signal.alarm(600)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for stream in (1, 2):
            os.dup2(os.open(f"{scratch}/{stream}", os.O_WRONLY | os.O_CREAT), stream)
        os.chdir(cwd)
        os.environ.clear()
        os.environ.update(env)
        sys.argv = ["cloudwater", *arguments]
        with temporary_settings({PREFECT_API_URL: env.get("PREFECT_API_URL")}):
            sys.exit(main())


if __name__ == "__main__":
    _serve()
