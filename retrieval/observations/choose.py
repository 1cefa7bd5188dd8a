"""Which days there are, whose site it is, and which of several instruments to use."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping

from retrieval.decoding.standard import Description, Kind
from retrieval.observations.identity import identified, instrument_of, is_named
from retrieval.physics.earth import great_circle
from retrieval.settings.radars import names_radar
from retrieval.settings.site import Site

SAME_SITE = 5.0  # km between instruments
MODEL_REACH = 150.0  # km to a model's grid point or a sounding
SWATH_REACH = 1600.0  # km from a granule's centre to its corners
AS_WELL = 0.8  # of the best instrument's cover
FAULTED = 0.5  # what its cover counts for, if its archive's checks found an error
LOWEST_CLOUD_RADAR = 24.0  # GHz; longer waves seldom see cloud droplets
FASTEST_SHIP = 50.0  # km h-1
FAR_ENOUGH_APART = 1.5  # ratio of two radars' frequencies
RAIN_GAUGE = "cloudnet-rain-gauge"  # a format that completes a weather station
# Instruments in the order in which Cloudnet's own processing takes them; then weather models.
MERIT = (
    *("mira", "rpg.*fmcw", "copernicus"),
    *("chm15k(?!x)", "chm15kx", "cl61", "cl51", "cl31"),
    *("hatpro", "radiometrics"),
    *("lnm", "parsivel"),
    *("ecmwfintegrated", "ecmwf", "cloudnetmodel"),
)
# ARM's data levels, from raw to calibrated. c0 is a product made before the calibration.
LEVELS = ("00", "a0", "a1", "c0", "b0", "b1", "b2", "s1", "c1", "s2", "c2")

Place = Site | Description
Cover = Callable[[list[Description]], float]  # the seconds of the day that files are good for


def days_with_radar(descriptions: Iterable[Description]) -> list[dt.date]:
    return sorted({day for found in descriptions if found.is_zenith_radar for day in found.days})


def resolve_site(site: Site, descriptions: Iterable[Description]) -> Site:
    """The site, with the name that the day's first-choice radar gives if it has none."""
    if site.name is not None:
        return site
    radars = [f for f in descriptions if f.is_radar and _why_not(f, site, [site]) is None]
    if not radars:
        return site
    return site.model_copy(update={"name": _name_from(min(radars, key=_radar_preference))})


def refusals(described: Mapping[str, Description], site: Site) -> dict[str, str]:
    """The files that are not the site's, or that its site file does not want, with why."""
    described = identified(described)
    radars = [f for f in described.values() if f.is_radar and not _why_not(f, site, [])]
    near = [f for f in radars if not _why_not(f, site, [site])]
    voyage = _voyage(min(near, key=_radar_preference), radars) if near else []
    here: list[Place] = [site] if site.latitude is not None or not voyage else [voyage[0]]
    here += _legs(voyage)
    return {path: why for path, f in described.items() if (why := _why_not(f, site, here))}


def ranking(
    described: Mapping[str, Description], site: Site, cover: Cover
) -> dict[Kind, list[list[str]]]:
    """Each kind's instruments, as lists of identified files, best first."""
    instruments: dict[Kind, dict[str, list[str]]] = {}
    for path, found in described.items():
        instruments.setdefault(found.role, {}).setdefault(instrument_of(found), []).append(path)
    return {kind: _ranked(rivals, described, site, cover) for kind, rivals in instruments.items()}


def are_rivals(a: Description, b: Description) -> bool:
    """Whether two instruments of one kind do the same job."""
    if a.is_radar and a.frequency and b.frequency:
        return abs(math.log(a.frequency / b.frequency)) < math.log(FAR_ENOUGH_APART)
    return (a.format == RAIN_GAUGE) == (b.format == RAIN_GAUGE)


def _ranked(
    rivals: dict[str, list[str]], described: Mapping[str, Description], site: Site, seconds: Cover
) -> list[list[str]]:
    """By band; then the site's preference; then the instrument's best data level; then, of those
    that cover the day about as well as any, in an order that is the same on every day."""
    files = {name: [described[path] for path in paths] for name, paths in rivals.items()}
    first = {name: own[0] for name, own in files.items()}
    faulted = {name: any(found.faulted for found in own) for name, own in files.items()}
    cover = {name: seconds(own) * (FAULTED if faulted[name] else 1) for name, own in files.items()}
    finest = [
        name
        for name in rivals
        if not any(cover[other] and _supersedes(first[other], first[name]) for other in rivals)
    ]

    def job(name: str) -> tuple[object, ...]:
        return _band_preference(first[name]), first[name].format == RAIN_GAUGE

    def rank(name: str) -> tuple[object, ...]:
        found, best = first[name], max(cover[other] for other in finest if job(other) == job(name))
        return (
            job(name),
            [not is_named(part, found) for part in site.instruments.prefer],
            name not in finest,
            -cover[name] if cover[name] < AS_WELL * best else -math.inf,
            faulted[name],
            not any(each.nominal for each in files[name]),
            -found.preference,
            -_level(found),
            _merit(found),
            found.instrument_pid is None,
            name,
        )

    return [rivals[name] for name in sorted(rivals, key=rank)]


def _merit(found: Description) -> int:
    name = re.sub(r"[\W_]", "", f"{found.instrument}{found.format}".lower())
    return next((place for place, model in enumerate(MERIT) if re.search(model, name)), len(MERIT))


def _level(found: Description) -> int:
    level = (found.stream or "").rpartition(".")[2]
    return LEVELS.index(level) if level in LEVELS else -1


def _supersedes(a: Description, b: Description) -> bool:
    """Whether `a` is the same instrument as `b`, at a higher data level."""
    same = {(f.instrument.removesuffix(" corrected"), _band_preference(f)) for f in (a, b)}
    return len(same) == 1 and _level(a) > _level(b) >= 0


def _voyage(first: Description, radars: list[Description]) -> list[Description]:
    """A radar's file, and its others that a ship could have reached one after another."""
    own = [f for f in radars if (instrument_of(f), f.site) == (instrument_of(first), first.site)]
    voyage = [first]
    for found in sorted(own, key=lambda f: abs(f.start - first.start)):
        last = min(voyage, key=lambda f: abs(f.start - found.start))
        shared = min(found.end, last.end) - max(found.start, last.start)
        follows = shared < min(found.end - found.start, last.end - last.start) / 2
        hours = abs(found.start - last.start) / dt.timedelta(hours=1)
        if (
            found is not first
            and _beyond(found, last) <= SAME_SITE + FASTEST_SHIP * hours * follows
        ):
            voyage.append(found)
    return voyage


def _legs(voyage: list[Description]) -> list[Description]:
    """Its files, each reaching half-way to the next; none if the radar stays in one place."""
    if not any(f.travel or _distance(f, voyage[0]) > SAME_SITE for f in voyage):
        return []
    voyage = sorted(voyage, key=lambda found: found.start)
    half = max(map(_distance, voyage, voyage[1:]), default=0) / 2
    return [f.model_copy(update={"travel": max(f.travel or 0, half)}) for f in voyage]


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


def _why_not(found: Description, site: Site, here: list[Place]) -> str | None:
    if found.kind == "aircraft":  # whether it comes near is known only from its track
        return None
    if found.kind == "satellite":
        return "it is a satellite's, and makes a product of its own"
    wanted = getattr(site.instruments, found.role)
    if found.is_radar:
        is_wanted = names_radar(wanted, found.frequency or 0)
    else:
        is_wanted = wanted is None or is_named(wanted, found)
    if not is_wanted:
        return f"{instrument_of(found)} is not the site file's {found.role}, {wanted!r}"
    reach = MODEL_REACH if found.kind == "atmosphere" else SAME_SITE
    if here and min(_beyond(found, place) for place in here) > reach:
        return f"it is from another site, {_distance(found, here[0]):.0f} km away"
    if here and isinstance(here[0], Description) and _named_apart(found, here[0]):
        return f"it is from another site, {found.site}"
    return None


def _named_apart(a: Description, b: Description) -> bool:
    """Names are all there is without positions, and only one format spells a name one way."""
    unplaced = a.latitude is None or b.latitude is None
    return bool(unplaced and a.format == b.format and a.site and b.site and a.site != b.site)


def _beyond(a: Place, b: Place) -> float:
    """The least that can lie between them, if either is on the move."""
    travels = (each.travel or 0 for each in (a, b) if isinstance(each, Description))
    return _distance(a, b) - sum(travels)


def _distance(a: Place, b: Place) -> float:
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
