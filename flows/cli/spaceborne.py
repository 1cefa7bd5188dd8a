"""`cloudwater spaceborne`: what a radar in orbit would see of each published day."""

import argparse
import logging

from pydantic import ValidationError

from flows.cli.output import plain
from flows.cli.selection import latest_in_span, open_store
from flows.runtime.engine import prefect_engine
from retrieval.errors import InputError, SiteError
from retrieval.observations.choose import slug
from retrieval.spaceborne.simulate import Orbiter
from tasks.storage.location import StorageError
from tasks.store.versions import Store, Version

log = logging.getLogger("cloudwater")


def run(options: argparse.Namespace) -> int:
    given = {name: getattr(options, name) for name in Orbiter.model_fields}
    try:
        radar = Orbiter(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        raise SiteError(f"--{str(problem['loc'][0]).replace('_', '-')}: {problem['msg']}") from None
    if not options.name or slug(options.name) != options.name:
        raise SiteError("--name takes lower-case letters, digits and dashes")
    store = open_store(options)
    days = latest_in_span(store, options)
    with prefect_engine(options.verbose):
        return view_days(store, days, options.name, radar)


def view_days(store: Store, days: list[Version], name: str, radar: Orbiter) -> int:
    from flows.spaceborne import spaceborne

    status = cloudy = detected = 0
    for site, date in ((day.lineage.site, day.lineage.date) for day in days):
        try:
            version, is_new = spaceborne(store.location.url(), site, date, name, radar)
        except (InputError, StorageError) as error:
            log.error("error: %s %s failed: %s", site, date, error)
            status = 1
            continue
        counts = [
            version.item["properties"][f"cloudwater:{key}_minutes"]
            for key in ("detected", "cloudy")
        ]
        detected, cloudy = detected + counts[0], cloudy + counts[1]
        state = f"{'published' if is_new else 'unchanged'}, version {version.lineage.version}"
        print(plain(f"{site} {date} from {name}: {state}; {_share(*counts)}"))
        for asset in version.item["assets"]:
            print(f"  {asset + ':':<11}{plain(store.asset_url(version, asset))}")
    print(f"In all (simulated): {_share(detected, cloudy)}")
    return status


def _share(detected: int, cloudy: int) -> str:
    if cloudy == 0:
        return "no liquid cloud to detect"
    return f"{detected / cloudy:.1%} of {cloudy} cloudy minutes detected"
