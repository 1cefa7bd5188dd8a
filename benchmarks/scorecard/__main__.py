"""Print every scientific figure of the ground product, beside its target."""

import argparse
import json
import multiprocessing
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from benchmarks.scorecard.aircraft import aircraft
from benchmarks.scorecard.assumption_tables import assumption_tables
from benchmarks.scorecard.bench import Bench, quieten
from benchmarks.scorecard.docs import check_markers, write_docs
from benchmarks.scorecard.faults import planted_faults
from benchmarks.scorecard.large_eddies import large_eddies
from benchmarks.scorecard.real_days import real_days
from benchmarks.scorecard.skies import drawn_skies, shared_skies
from benchmarks.scorecard.steadiness import steadiness
from benchmarks.scorecard.tables import Table
from benchmarks.scorecard.two_radars import two_radars
from benchmarks.scorecard.whole_days import whole_days

PROJECT = Path(__file__).parents[2]


class Section(NamedTuple):
    make: Callable[[Bench], list[Table]]
    tables: str  # their names
    needs: tuple[str, ...] = ()  # folders among the samples


SECTIONS = {
    "shared": Section(shared_skies, "shared-errors shared-misses shared-each", ("skies",)),
    "drawn": Section(drawn_skies, "drawn-errors drawn-misses drawn-each"),
    "days": Section(whole_days, "whole-days whole-days-errors"),
    "large-eddy": Section(
        large_eddies, "large-eddy-stratocumulus large-eddy-cumulus", ("reference",)
    ),
    "aircraft": Section(aircraft, "aircraft-spectra aircraft-profiles", ("data", "reference")),
    "real": Section(real_days, "palaiseau largest juelich ny-alesund", ("data",)),
    "steady": Section(steadiness, "steadiness", ("data",)),
    "faults": Section(planted_faults, "faults"),
    "two-radars": Section(two_radars, "two-radars two-radars-dropping"),
}
KNOWN = [name for section in SECTIONS.values() for name in section.tables.split()]
KNOWN += assumption_tables()


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    samples = options.samples.resolve()
    samples = samples.parent if samples.name == "data" else samples
    sections = [section for name, section in SECTIONS.items() if name in options.only]
    for folder in (samples / name for section in sections for name in section.needs):
        if not folder.is_dir():
            parser.error(f"no folder {folder}: name the samples, or choose sections with --only")
    pages = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))] * options.write_docs
    try:
        check_markers(pages, KNOWN)
    except ValueError as error:
        parser.error(str(error))

    tables = _score(sections, samples, options)
    misses = [miss for table in tables for miss in table.misses()]
    print(f"Targets missed: {len(misses)}.")
    if options.json:
        figures = {table.name: table.plain() for table in tables}
        options.json.write_text(json.dumps(figures, indent=1, ensure_ascii=False) + "\n", "utf-8")
    made = {table.name: table.markdown() for table in tables} | assumption_tables()
    for page in write_docs(pages, made, KNOWN):
        print(f"Rewrote {page}", file=sys.stderr)
    if misses and options.strict:
        raise SystemExit("\n".join(misses))


def _score(sections: list[Section], samples: Path, options: argparse.Namespace) -> list[Table]:
    """Prints each table as soon as it is made."""
    quieten()
    tables = []
    with ExitStack() as stack:
        work = options.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        workers = None
        if options.jobs > 1:
            os.environ.setdefault("OMP_NUM_THREADS", "1")
            fresh = multiprocessing.get_context("spawn")
            workers = stack.enter_context(ProcessPoolExecutor(options.jobs, fresh, quieten))
        bench = Bench(samples, work, options.each, options.air_mass, workers)
        for section in sections:
            for table in section.make(bench):
                print(f"## {table.title} (`{table.name}`)\n\n{table.markdown()}\n", flush=True)
                tables.append(table)
    return tables


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.scorecard", description=__doc__)
    add = parser.add_argument
    usual = os.environ.get("CLOUDWATER_SAMPLES", PROJECT.parent / "shared")
    add(
        "samples", nargs="?", type=Path, default=Path(usual), help="holds data/, reference/, skies/"
    )
    add("--only", nargs="*", choices=SECTIONS, default=list(SECTIONS), help="sections to make")
    add("--each", action="store_true", help="add a row for each sky")
    add("--json", type=Path, metavar="FILE", help="write the figures here too")
    add(
        "--work",
        type=Path,
        metavar="FOLDER",
        help="keep simulated skies here and use them again; empty it if the simulator changes",
    )
    add("--jobs", type=int, default=1, metavar="N", help="processes")
    add("--write-docs", action="store_true", help="fill the markers in README.md and docs/")
    add("--strict", action="store_true", help="fail if a target is missed")
    add("--air-mass", default="continental", help="of the two-radar scenes")
    return parser


if __name__ == "__main__":
    main()
