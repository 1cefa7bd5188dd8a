"""`cloudwater inspect`: what each file is, or why it cannot be used."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flows.cli.output import plain, print_json
from retrieval.decoding.standard import UNDATED
from retrieval.errors import FileError
from retrieval.instruments import describe_file, open_instrument
from retrieval.observations.read import files_in
from tasks.storage import open_location
from tasks.storage.cache import fetch_once
from tasks.storage.location import StorageError


def run(options: argparse.Namespace) -> int:
    found = [report for argument in options.files for report in _reports(argument)]
    if options.json:
        print_json(found)
    for report in [] if options.json else found:
        if "error" in report:
            print(plain(f"{report['path']}: {report['error']}"))
        else:
            when = f"{report['start']} to {report['end']}" if report["start"] else "no times"
            what = f"{report['kind']} ({report['format']}), {when}"
            print(plain(f"{report['path']}: {what}"))
    return 1 if any("error" in report for report in found) else 0


def _reports(argument: str) -> Iterator[dict[str, Any]]:
    if "://" not in argument:
        for path in files_in(argument) if Path(argument).is_dir() else [argument]:
            yield _report(str(path), Path(path))
        return
    source = open_location(argument)
    try:
        with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
            if not (entries := source.entries()):
                source.require()
                raise StorageError("no files are there")
            for entry in entries:
                fetch_once(source, entry, Path(scratch, "copy"))
                yield _report(source.url(entry.key), Path(scratch, "copy"))
    except StorageError as error:
        yield {"path": argument, "error": str(error).removeprefix(f"{argument}: ")}


def _report(name: str, path: Path) -> dict[str, Any]:
    """The whole file is read, so that whatever passes here can be processed."""
    try:
        open_instrument(path)
        about = describe_file(path)
    except FileError as error:
        return {"path": name, "error": error.cause}
    start, end = (
        None if about.days == (UNDATED,) else f"{time:%Y-%m-%dT%H:%M:%SZ}"
        for time in (about.start, about.end)
    )
    return {"path": name, "format": about.format, "kind": about.kind, "start": start, "end": end}
