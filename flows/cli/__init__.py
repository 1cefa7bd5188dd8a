"""The command line. Each command's module is imported only when it runs."""

import argparse
import atexit
import datetime as dt
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from importlib.metadata import version

from flows.runtime.embedded import started_early

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130
PLACE = "a local path or a URL such as s3://bucket/prefix"
ARCHIVE = "cloudnet://SITE or arm://SITE/FACILITY"


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    _set_up_output()
    # Every matrix here is small. Threads gain nothing, and on a busy machine cost several times.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:  # the process is ours
        # Loading the libraries sets off many collections that find nothing, as does the exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    with started_early() if _runs_flows(options) else nullcontext():
        return _run(options)


def _runs_flows(options: argparse.Namespace) -> bool:
    """On the embedded server, if none is set."""
    given = vars(options)
    if options.module == "satellite":
        return bool(options.store)
    return (
        "verbose" in given
        and options.module != "serve"
        and not (given.get("dry_run") or given.get("ui"))
    )


def _run(options: argparse.Namespace) -> int:
    from retrieval.errors import InputError, SiteError
    from tasks.storage.location import StorageError

    try:
        status: int = importlib.import_module(f"flows.cli.{options.module}").run(options)
        sys.stdout.flush()
    except (InputError, StorageError) as error:
        logging.getLogger("cloudwater").error("error: %s", error)
        return WRONG_CALL if isinstance(error, SiteError) else FAILED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _set_up_output() -> None:
    from flows.cli.output import PlainFormatter

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(PlainFormatter("cloudwater: %(message)s"))
    log = logging.getLogger("cloudwater")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)


def _day(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a day such as 2024-03-01") from None


def _between(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between {least} and {most}")
        return int(text)

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cloudwater",
        description="Versioned liquid-cloud products from cloud radars and their neighbours.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"cloudwater {version('cloudwater')}"
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(module=module)
        return added

    def runs_flows(added: argparse.ArgumentParser) -> None:
        added.add_argument("--verbose", action="store_true", help="show Prefect's own log")

    def has_port(added: argparse.ArgumentParser) -> None:
        added.add_argument("--port", type=_between(1, 65_535), default=4200, help="default: 4200")

    def lists(added: argparse.ArgumentParser) -> None:
        added.add_argument("--json", action="store_true", help="print JSON")

    def reads_store(added: argparse.ArgumentParser) -> None:
        reads_days(added)
        added.add_argument(
            "--product", metavar="NAME", help="ground, scan, satellite, spaceborne-cloudsat, ..."
        )
        lists(added)

    def reads_span(added: argparse.ArgumentParser) -> None:
        reads_days(added)
        added.add_argument("--start", type=_day, metavar="DAY")
        added.add_argument("--end", type=_day, metavar="DAY", help="included")

    def reads_days(added: argparse.ArgumentParser) -> None:
        added.add_argument("--store", required=True, help=PLACE)
        added.add_argument("--site", metavar="NAME", help="only this site: its name or site file")
        added.add_argument("--date", type=_day, metavar="DAY", help="only this day")

    def picks_version(added: argparse.ArgumentParser) -> None:
        added.add_argument("id", nargs="?", metavar="ID", help="a version's id, as `list` shows it")
        added.add_argument("--version", type=int, metavar="N", help="default: each day's latest")

    demo = command("demo", "demo", "Simulate a few days of stratus and run the real flow on them")
    demo.add_argument(
        "--output", default="cloudwater-demo", metavar="FOLDER", help="default: %(default)s"
    )
    demo.add_argument("--ui", action="store_true", help="then serve the UI, a schedule and a form")
    has_port(demo)
    runs_flows(demo)

    process = command(
        "process", "process", "Publish each UTC day found in a folder of instrument files"
    )
    process.add_argument(
        "input", nargs="?", metavar="INPUT", help=f"{PLACE}; or {ARCHIVE}; default: the site file's"
    )
    process.add_argument("--store", help=f"{PLACE}; default: the site file's")
    process.add_argument("--site", metavar="FILE", help="site file (TOML)")
    process.add_argument("--date", type=_day, metavar="DAY", help="only this day")
    runs_flows(process)

    reprocess = command("reprocess", "reprocess", "Redo the stale days of a campaign, in parallel")
    reprocess.add_argument("--site", required=True, metavar="FILE", help="with name, input, store")
    reprocess.add_argument("--start", required=True, type=_day, metavar="DAY")
    reprocess.add_argument("--end", required=True, type=_day, metavar="DAY", help="included")
    reprocess.add_argument(
        "--dry-run", action="store_true", help="only list the stale days and why"
    )
    cluster = reprocess.add_mutually_exclusive_group()
    cluster.add_argument(
        "--workers", type=_between(1, 512), metavar="N", help="default: one a core"
    )
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler to use")
    lists(reprocess)
    runs_flows(reprocess)

    calibrate = command(
        "calibrate", "calibrate", "Print calibration periods from the disdrometer's offsets"
    )
    calibrate.add_argument("--site", required=True, metavar="FILE", help="with name and store")
    calibrate.add_argument("--start", required=True, type=_day, metavar="DAY")
    calibrate.add_argument("--end", required=True, type=_day, metavar="DAY", help="included")
    calibrate.add_argument(
        "--output", metavar="FOLDER", help="for the picture; default: the site's report"
    )
    lists(calibrate)

    serve = command(
        "serve", "serve", "Run the Prefect UI, with a schedule and a form for each site"
    )
    serve.add_argument("--site", required=True, nargs="+", action="extend", metavar="FILE")
    has_port(serve)
    runs_flows(serve)

    status = command("status", "status", "Say what needs attention at each site")
    status.add_argument("--site", required=True, nargs="+", action="extend", metavar="FILE")
    status.add_argument(
        "--days",
        type=_between(1, 36_600),
        metavar="N",
        help="how many to look at, up to the last published; default: schedule.look_back_days",
    )
    lists(status)

    inspect = command("inspect", "inspect", "Say what each file is")
    inspect.add_argument("files", nargs="+", metavar="FILE", help=f"a file or folder: {PLACE}")
    lists(inspect)

    report = command("report", "report", "Write a static HTML report of the published days")
    reads_span(report)
    report.add_argument("--output", metavar="FOLDER", help="default: report/ in the store")

    spaceborne = command(
        "spaceborne", "spaceborne", "Publish what a radar in orbit would see of each day"
    )
    reads_span(spaceborne)
    spaceborne.add_argument("--name", default="cloudsat", help="of this radar, in the store")
    for setting, units in (
        ("sensitivity", "DBZ"),
        ("pulse", "M"),
        ("sampling", "M"),
        ("first-gate", "M"),
        ("frequency", "GHZ"),
    ):
        spaceborne.add_argument(
            f"--{setting}", type=float, metavar=units, help="default: CloudSat's"
        )
    runs_flows(spaceborne)

    spectra = command("spectra", "spectra", "Bulk properties of aircraft droplet spectra")
    spectra.add_argument("files", nargs="+", metavar="FILE")
    spectra.add_argument("--output", required=True, metavar="OUT.nc", help="a PNG is put beside it")
    spectra.add_argument("--site", metavar="FILE", help="site file, for what the files do not say")

    satellite = command("satellite", "satellite", "Radius profiles from an imager's reflectances")
    satellite.add_argument(
        "inputs", nargs="+", metavar="INPUT", help=f"granules, pixel tables or folders: {PLACE}"
    )
    target = satellite.add_mutually_exclusive_group(required=True)
    target.add_argument("--store", help=f"publish a version for each day: {PLACE}")
    target.add_argument("--output", metavar="OUT.nc", help="write one file, and a PNG beside it")
    satellite.add_argument("--site", metavar="FILE", help="site file (TOML)")
    satellite.add_argument(
        "--date", type=_day, metavar="DAY", help="only this day; the day of pixels without times"
    )
    runs_flows(satellite)

    tables = command("tables", "tables", "Compute reflectance tables for another width or bands")
    tables.add_argument("--output", required=True, metavar="OUT.nc")
    tables.add_argument("--width", type=float, default=0.35, help="of ln r; default: %(default)s")
    bands = tables.add_mutually_exclusive_group()
    bands.add_argument("--bands", choices=("paper", "terra", "aqua"), default="paper")
    bands.add_argument(
        "--wavelengths", nargs=5, metavar="UM", help="each channel's; a comma list is averaged"
    )

    reads_store(command("list", "listing", "List the versions in a store"))

    lineage = command("lineage", "lineage", "Show what a version was made from")
    reads_store(lineage)
    picks_version(lineage)
    lineage.add_argument(
        "--input",
        metavar="FILE",
        help="instead, the versions that used a file: path, URL, name or SHA-256",
    )

    explain = command("explain", "explain", "Say why a profile has its classes and values")
    explain.add_argument("--store", required=True, help=PLACE)
    explain.add_argument("--time", required=True, help="UTC, such as 2024-03-01T06:00")
    explain.add_argument(
        "--site", metavar="NAME", help="its name or site file, if there are several"
    )
    explain.add_argument("--version", type=int, metavar="N", help="default: the day's latest")
    explain.add_argument("--picture", metavar="FILE", help="also draw one page: .png, .pdf or .svg")
    lists(explain)

    reads_store(command("verify", "verify", "Check every checksum, and report leftovers"))

    catalog = command("catalog", "catalog", "Rebuild the STAC catalogue from the records")
    catalog.add_argument("--store", required=True, help=PLACE)

    diff = command("diff", "diff", "Explain two versions: inputs, settings, software and values")
    diff.add_argument(
        "versions", nargs="*", metavar="VERSION", help="two numbers or ids; default: the last two"
    )
    reads_store(diff)

    reproduce = command(
        "reproduce", "reproduce", "Rerun a version from its lineage and compare values"
    )
    reads_store(reproduce)
    picks_version(reproduce)
    reproduce.add_argument(
        "--input", metavar="FOLDER", help="where to look for inputs that have moved"
    )
    return parser
