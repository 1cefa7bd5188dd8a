"""Many days' latest versions as one lazy Dataset."""

import datetime as dt
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import netCDF4
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NETCDF_LOCK
from retrieval.errors import InputError
from retrieval.observations.choose import slug
from retrieval.output.join import Outline, join_days
from tasks.storage import open_location
from tasks.storage.cache import fetch_once
from tasks.storage.location import DamagedError, Entry, StorageError
from tasks.store.layout import LAYOUT, times_of
from tasks.store.lineage import GROUND, Input
from tasks.store.versions import Store, Version

Day = dt.date | str | None


def open_products(
    store: str | os.PathLike[str],
    site: str | None = None,
    start: Day = None,
    end: Day = None,
    product: str = GROUND,
) -> xr.Dataset:
    """Each day's latest version, from `start` to `end` inclusive. Values are read when used.

    Args:
        store: A folder, or an s3:// URL.
        site: Its name. It may be left out if the store has only one.
        start: The first UTC day, as a date or as text such as "2024-03-01".
        end: The last.
        product: "ground", "scan", "satellite", or such as "spaceborne-cloudsat".

    Raises:
        InputError: If no day matches, or the store cannot be read.
    """
    try:
        opened = Store(os.fspath(store))
        if not opened.exists():
            raise InputError(f"{opened.location.url()}: there is no cloudwater store here")
        versions = opened.latest_between(
            _site(opened, site, product), _day(start), _day(end), product
        )
        if not versions:
            raise InputError(f"{opened.location.url()}: no published day is from {start} to {end}")
        alike: dict[str, Outline] = {}
        days = [_outline(opened, version, alike) for version in versions]
    except StorageError as error:
        raise InputError(str(error)) from None
    return join_days(days).assign_attrs(_attributes(versions))


def _day(given: Day) -> dt.date | None:
    try:
        return None if given is None else dt.date.fromisoformat(str(given)[:10])
    except ValueError:
        raise InputError(f"{given!r} is not a day such as 2024-03-01") from None


def _site(store: Store, wanted: str | None, product: str) -> str:
    """A name that differs only in case or accents will do, if it can mean but one site."""
    if wanted and store.record_keys(wanted, product=product):
        return wanted
    one_of_each = {key.split("/")[1]: key for key in store.record_keys(product=product)}
    names = [store.open(key).lineage.site for key in one_of_each.values()]
    fitting = [name for name in names if not wanted or slug(name) == slug(wanted)]
    if len(fitting) == 1:
        return fitting[0]
    if not names:
        raise InputError(f"{store.location.url()}: it has no {product!r} product")
    raise InputError(f"{store.location.url()}: give one of its sites: {', '.join(names)}")


@dataclass(frozen=True)
class ProductFile:
    """Only names, so that it can be sent to a Dask worker."""

    store: str
    file: Input

    @contextmanager
    def opened(self) -> Iterator[netCDF4.Dataset]:
        location = open_location(self.store)
        url, path = location.url(self.file.url), location.local_path(self.file.url)
        with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
            if path is None:
                entry = Entry(self.file.url, self.file.size, self.file.sha256 or "")
                if fetch_once(location, entry, path := Path(scratch, "copy")) != self.file.sha256:
                    raise DamagedError(f"{url}: its checksum is not the recorded one")
            try:
                with NETCDF_LOCK, netCDF4.Dataset(path) as file:
                    yield file
            except (OSError, RuntimeError) as error:
                raise InputError(
                    f"{url}: cannot be read ({error}); run `cloudwater verify`"
                ) from None

    def read(self, name: str) -> Array:
        """xarray would take several times longer, to look at all the other variables."""
        with self.opened() as file:
            file.set_auto_maskandscale(False)
            needed = {name, name.removesuffix("_bounds")}  # bounds have their axis's units
            stored = {n: (file[n].dimensions, file[n][...], file[n].__dict__) for n in needed}
        return xr.decode_cf(xr.Dataset(stored), decode_coords=False)[name].values


def _outline(store: Store, version: Version, alike: dict[str, Outline]) -> Outline:
    """Of days with the same layout, only the first is opened."""
    file = ProductFile(store.location.url(), version.as_input())
    layout = version.item["properties"].get(LAYOUT)
    if layout and (like := alike.get(layout["like"])):
        outline = like.with_times(times_of(layout))
    else:
        with file.opened() as opened:
            outline = Outline.of(xr.open_dataset(xr.backends.NetCDF4DataStore(opened)))
        if layout:
            alike[layout["like"]] = outline
    return replace(
        outline, read=file.read, version=version.lineage.version, name=f"{file.file.sha256}"
    )


def _attributes(versions: list[Version]) -> dict[str, str]:
    first, last = versions[0].lineage, versions[-1].lineage
    simulated = any(each.item["properties"].get("cloudwater:simulated") for each in versions)
    credit = first.model_copy(update={"inputs": [f for v in versions for f in v.lineage.inputs]})
    return credit.credit | {
        "title": f"{last.site}" + f", {last.date}" * (last is first) + " (simulated)" * simulated,
        "site": last.site,
        "simulated": "true" if simulated else "false",
        "versions": json.dumps([each.item["id"] for each in versions]),
    }
