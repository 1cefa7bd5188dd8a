"""Check a store against its own records."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field

from tasks.storage.location import DamagedError, MissingError
from tasks.store.item import CATALOGUE, COLLECTION, record_name
from tasks.store.versions import MARKER, SCRATCH, Store, day_and_number, record_key, site_folder


@dataclass
class Findings:
    versions: int = 0
    files: int = 0
    damaged: list[str] = field(default_factory=list)
    # Of runs that were interrupted or are still going. No version needs them.
    leftovers: list[str] = field(default_factory=list)


def verify(store: Store, site: str | None = None, date: dt.date | None = None) -> Findings:
    findings, listed = Findings(), {MARKER}
    # Listed first, so that a version committed meanwhile is not taken for a leftover.
    present = [entry.key for entry in store.location.entries()]
    numbers = defaultdict(set)
    for key in store.record_keys(site, date, product=None):
        day, number = day_and_number(key)
        numbers[day].add(number)
        findings.versions += 1
        listed |= {key, *_check_version(store, key, findings)}
    for day, found in numbers.items():
        for number in sorted(set(range(1, max(found))) - found):
            findings.damaged.append(
                f"{store.location.url(f'{day}/{record_name(number)}')}: no such file"
            )
    for key in present:
        parts = key.split("/")
        chosen = (not site or site_folder(site) in parts) and (not date or str(date) in parts)
        is_view = parts[0] in SCRATCH or parts[-1] in (CATALOGUE, COLLECTION)
        if chosen and key not in listed and (not is_view or key.endswith(".partial")):
            findings.leftovers.append(store.location.url(key))
    return findings


def _check_version(store: Store, key: str, findings: Findings) -> list[str]:
    """The keys of the version's files."""
    try:
        version = store.open(key)
    except DamagedError as error:
        findings.damaged.append(str(error))
        return []
    lineage = version.lineage
    if key != record_key(lineage):
        findings.damaged.append(f"{store.location.url(key)}: it is the record of another version")
    for name in version.item["assets"]:
        findings.files += 1
        try:
            store.read_asset(version, name)
        except (DamagedError, MissingError) as error:
            findings.damaged.append(str(error))
    return [version.asset_key(name) for name in version.item["assets"]]
