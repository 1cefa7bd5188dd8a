"""Which days there are, whose site it is, and which of several instruments to use."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from retrieval.decoding.standard import Description, Kind
from retrieval.physics.earth import great_circle
from retrieval.settings.site import Site, names_radar

SAME_SITE = 5.0  # km between instruments
MODEL_REACH = 150.0  # km to a model's grid point or a sounding
SWATH_REACH = 1600.0  # km from a granule's centre to its corners
AS_WELL = 0.8  # of the best instrument's cover
LOWEST_CLOUD_RADAR = 24.0  # GHz; longer waves seldom see cloud droplets


def days_with_radar(descriptions: Iterable[Description]) -> list[dt.date]:
    return sorted({day for found in descriptions if found.is_zenith_radar for day in found.days})


def instrument_of(found: Description) -> str:
    """One name for all the files of one instrument."""
    band = f" at {found.frequency:.0f} GHz" if found.is_radar else ""
    return f"{found.instrument}{band} ({found.format})"


def resolve_site(site: Site, descriptions: Iterable[Description]) -> Site:
    """The site, with the name that the day's first-choice radar gives if it has none."""
    if site.name is not None:
        return site
    radars = [f for f in descriptions if f.is_radar and _why_not(f, site, site) is None]
    if not radars:
        return site
    return site.model_copy(update={"name": _name_from(min(radars, key=_radar_preference))})


def choose(
    described: Mapping[str, Description], site: Site
) -> tuple[dict[Kind, list[list[str]]], dict[str, str]]:
    """Each kind's instruments (as lists of files), best first; and the files refused, with why."""
    radars = [f for f in described.values() if f.is_radar and not _why_not(f, site, site)]
    here = site if site.latitude is not None or not radars else min(radars, key=_radar_preference)
    refused = {path: why for path, f in described.items() if (why := _why_not(f, site, here))}
    instruments: dict[Kind, dict[str, list[str]]] = {}
    for path, found in described.items():
        if path not in refused:
            instruments.setdefault(found.role, {}).setdefault(instrument_of(found), []).append(path)
    ranked = {kind: _ranked(rivals, described, site) for kind, rivals in instruments.items()}
    return ranked, refused


def _ranked(
    rivals: dict[str, list[str]], described: Mapping[str, Description], site: Site
) -> list[list[str]]:
    """By band; then the site's preference; then, of those that cover the day about as well as
    any, the format's; then by cover."""
    first = {name: described[paths[0]] for name, paths in rivals.items()}
    cover = {name: _cover([described[path] for path in paths]) for name, paths in rivals.items()}

    def rank(name: str) -> tuple[object, ...]:
        band = _band_preference(first[name])
        best = max(cover[other] for other in rivals if _band_preference(first[other]) == band)
        unwanted = [part.lower() not in name.lower() for part in site.instruments.prefer]
        is_short = cover[name] < AS_WELL * best
        return band, unwanted, is_short, -first[name].preference, -cover[name], name

    return [rivals[name] for name in sorted(rivals, key=rank)]


def _cover(files: list[Description]) -> float:
    """Seconds that the files span, counted once however they overlap."""
    total, reached = 0.0, dt.datetime.min
    for found in sorted(files, key=lambda found: found.start):
        total += max((found.end - max(found.start, reached)).total_seconds(), 0)
        reached = max(reached, found.end)
    return total


def far_overpasses(described: Mapping[str, Description], site: Site) -> dict[str, str]:
    """The satellite files whose swaths cannot reach the site, with why."""
    distances = {path: _distance(found, site) for path, found in described.items()}
    return {
        path: f"its centre is {distance:.0f} km from the site"
        for path, distance in distances.items()
        if distance > SWATH_REACH
    }


def _band_preference(found: Description) -> tuple[bool, int]:
    """The least attenuated cloud radar comes first. Frequencies within a band tie."""
    frequency = found.frequency if found.is_radar and found.frequency else 0
    return frequency < LOWEST_CLOUD_RADAR, round(math.log(max(frequency, 1)) / math.log(1.5))


def _radar_preference(found: Description) -> tuple[object, ...]:
    """Scans come last, so that their arrival cannot rename the zenith product's site."""
    named = found.site is None, found.site or ""
    return found.is_scan, _band_preference(found), named, found.latitude or 0


def _why_not(found: Description, site: Site, here: Site | Description) -> str | None:
    if found.kind == "aircraft":  # whether it comes near is known only from its track
        return None
    if found.kind == "satellite":
        return "it is a satellite's, and makes a product of its own"
    wanted = getattr(site.instruments, found.role)
    if found.is_radar:
        is_wanted = names_radar(wanted, found.frequency or 0)
    else:
        is_wanted = wanted is None or wanted.lower() in instrument_of(found).lower()
    if not is_wanted:
        return f"{instrument_of(found)} is not the site file's {found.role}, {wanted!r}"
    distance = _distance(found, here)
    if distance > (MODEL_REACH if found.kind == "atmosphere" else SAME_SITE):
        return f"it is from another site, {distance:.0f} km away"
    if isinstance(here, Description) and _named_apart(found, here):
        return f"it is from another site, {found.site}"
    return None


def _named_apart(a: Description, b: Description) -> bool:
    """Names are all there is without positions, and only one format spells a name one way."""
    unplaced = a.latitude is None or b.latitude is None
    return bool(unplaced and a.format == b.format and a.site and b.site and a.site != b.site)


def _distance(a: Site | Description, b: Site | Description) -> float:
    """Great-circle kilometres; zero if either position is unknown."""
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return 0.0
    return float(great_circle(a.latitude, a.longitude, b.latitude, b.longitude)) / 1000


def slug(text: str) -> str:
    """Lower-case ASCII letters, digits and dashes; empty if the text has none."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower())[:48].strip("-")


def _name_from(radar: Description) -> str:
    if name := slug(radar.site or ""):
        return name
    if radar.latitude is None or radar.longitude is None:
        return "unnamed"
    north = f"{abs(radar.latitude):.2f}{'n' if radar.latitude >= 0 else 's'}"
    return f"{north}-{abs(radar.longitude):.2f}{'e' if radar.longitude >= 0 else 'w'}"
