"""`cloudwater lineage`: what a version was made from."""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from flows.cli.listing import show
from flows.cli.output import plain, print_json
from flows.cli.selection import chosen_versions, open_store, site_name
from retrieval.settings.site import Site
from tasks.storage.cache import sha256_of
from tasks.store.lineage import (
    GROUND,
    Input,
    Lineage,
    describe_exclusion,
    describe_period,
    differing_settings,
    disdrometer_in_words,
)


def run(options: argparse.Namespace) -> int:
    store = open_store(options)
    if options.input:
        is_it = _recogniser(options.input)
        versions = store.versions(site_name(options), options.date, options.product)
        show(store, (v for v in versions if any(map(is_it, v.lineage.inputs))), options.json)
        return 0
    lineages = [version.lineage for version in chosen_versions(store, options)]
    if options.json:
        print_json([lineage.model_dump(mode="json") for lineage in lineages])
    else:
        print("\n\n".join("\n".join(map(plain, _lines(lineage))) for lineage in lineages))
    return 0


def _recogniser(given: str) -> Callable[[Input], bool]:
    """A file that is there is known by its contents too, wherever it was when it was used."""
    path, digest = Path(given), None
    if "://" not in given and path.is_file():
        digest = sha256_of(path)
    elif re.fullmatch(r"[0-9a-fA-F]{8,64}", given):
        digest = given.lower()
    places = {given, str(path.resolve())}
    return lambda file: (
        file.url in places
        or file.name == given
        or bool(digest and (file.sha256 or "").startswith(digest))
    )


def _lines(lineage: Lineage) -> Iterator[str]:
    software = lineage.software
    yield f"{lineage.site} {lineage.date}, version {lineage.version}"
    yield f"  created:     {lineage.created:%Y-%m-%d %H:%M:%S} UTC"
    if lineage.replaces:
        yield f"  replaces:    version {lineage.replaces}"
    yield from (f"  why:         {reason}" for reason in lineage.reasons)
    for label, files in (("input:", lineage.inputs), ("not used:", lineage.skipped_inputs)):
        for file in files:
            yield f"  {label:<13}{file.url}"
            yield f"{'':15}{file.format or 'unread'}, {file.size} bytes, sha256 {file.sha256}"
            yield from (f"{'':15}{said}" for said in _about(file, files is lineage.inputs))
    yield from (f"  caution:     {caution}" for caution in lineage.cautions)
    if lineage.product == GROUND:
        yield from _ground_settings(lineage)
    else:
        given = differing_settings({}, lineage.settings)
        yield f"  settings:    {', '.join(f'{key} = {value}' for key, _, value in given)}"
    yield f"  software:    cloudwater {software.cloudwater}, science {software.science_code[:12]}"
    libraries = {"Python": software.python} | software.libraries
    yield f"{'':15}{', '.join(f'{name} {number}' for name, number in libraries.items())}"
    if lineage.flow_run:
        yield f"  flow run:    {lineage.flow_run.name} ({lineage.flow_run.id})"
    yield f"  fingerprint: {lineage.fingerprint}"


def _about(file: Input, is_used: bool) -> Iterator[str]:
    if file.pid:
        yield file.pid + ", volatile: the archive may replace it" * file.volatile
    if mark := file.instrument_pid or file.serial_number:
        yield f"instrument {mark}" + ", the site's nominal one" * file.nominal
    yield from ("note: " * is_used + line for line in (file.cause or "").splitlines())


def _ground_settings(lineage: Lineage) -> Iterator[str]:
    defaults = Site(name=lineage.site).settings_for(lineage.date, [])
    changed = differing_settings(defaults, lineage.settings | {"calibration": [], "exclude": None})
    # A key that was added since the version was made is unset in it.
    shown = ", ".join(f"{key} = {value}" for key, _, value in changed if value != "unset")
    yield f"  settings:    {shown + '; otherwise ' if shown else ''}the defaults"
    for period in lineage.settings.get("exclude", ()):
        yield f"  excluded:    {describe_exclusion(period)}"
    periods = [describe_period(period) for period in lineage.calibration["periods"]]
    yield f"  calibration: {', '.join(periods) or 'no site offset'}"
    for name, figures in lineage.calibration.items():
        if isinstance(figures, dict) and "mean" in figures:
            yield f"{'':15}{name}: {', '.join(f'{key} {value}' for key, value in figures.items())}"
    if said := disdrometer_in_words(lineage.calibration):
        yield f"{'':15}{said}"
    if failure := lineage.calibration.get("dual_frequency_unavailable"):
        yield f"{'':15}no dual-frequency results: {failure}"
