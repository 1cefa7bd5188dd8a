"""Site files for flows, which may keep them in object storage."""

from retrieval.errors import SiteError
from retrieval.settings.file import load_site, parse_site
from retrieval.settings.site import Site
from tasks.storage import open_location
from tasks.storage.location import StorageError


def read_site(place: str | None) -> Site:
    if place is None or "://" not in place:
        return load_site(place)
    try:
        return parse_site(open_location(place).read(""), place)
    except StorageError as error:
        raise SiteError(f"cannot read the site file: {error}") from None


def read_operated_site(place: str, keys: tuple[str, ...] = ("name", "input", "store")) -> Site:
    """A site that runs unattended must say who it is, and where its files come from and go."""
    site = read_site(place)
    if missing := [key for key in keys if getattr(site, key) is None]:
        lines = ", ".join(f'{key} = "..."' for key in missing)
        raise SiteError(f"{place}: schedules and campaigns need more keys: add {lines}")
    return site
