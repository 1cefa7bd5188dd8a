"""Products as the bytes of a netCDF file, and back."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.config
import netCDF4
import xarray as xr

from retrieval.decoding.netcdf import NETCDF_LOCK
from tasks.storage.location import DamagedError
from tasks.store.item import Asset
from tasks.store.layout import LAYOUT, layout_of
from tasks.store.lineage import Input, Lineage
from tasks.store.versions import Store, Version, version_id


def product_asset(product: xr.Dataset, lineage: Lineage) -> Asset:
    """The file says which version it is and holds its lineage, wherever it is copied to."""
    name = version_id(lineage.site, lineage.date, lineage.version, lineage.product)
    created = f"{lineage.created:%Y-%m-%dT%H:%M:%SZ}"
    stamped = product.assign_attrs(
        id=name,
        product_version=str(lineage.version),
        date_created=created,
        history=f"{created} {product.attrs['history']}",
        lineage=lineage.model_dump_json(),
        **lineage.credit,
    )
    with tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch, NETCDF_LOCK:
        path = Path(scratch, "product.nc")
        # On a Dask worker xarray would ask the scheduler for a lock for every variable.
        with dask.config.set(scheduler="synchronous"), _chunks_not_kept():
            stamped.to_netcdf(path, engine="netcdf4")
        return Asset(f"{name}.nc", path.read_bytes(), "application/netcdf", "data", "Product")


@contextmanager
def _chunks_not_kept() -> Iterator[None]:
    """The library would hold a second copy of every variable until the file is closed."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(size=2**18)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def load_product(
    store: Store, version: Version, names: Callable[[str], bool] | None = None
) -> xr.Dataset:
    """All of it, or only the variables whose names are chosen."""
    return from_bytes(store.read_asset(version, "product"), names)


def load_input(store: Store, file: Input, names: Callable[[str], bool] | None = None) -> xr.Dataset:
    """A product that another was made from."""
    content = store.location.read(file.url)
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise DamagedError(f"{store.location.url(file.url)} has changed since it was used")
    return from_bytes(content, names)


def from_bytes(content: bytes, names: Callable[[str], bool] | None = None) -> xr.Dataset:
    with NETCDF_LOCK, xr.open_dataset(content, engine="netcdf4") as product:
        unwanted = [name for name in product.data_vars if names and not names(str(name))]
        return product.drop_vars(unwanted).load()


def item_properties(product: xr.Dataset) -> dict[str, Any]:
    """What every version's record says of its product."""
    about = product.attrs
    properties = {"title": about["title"], "cloudwater:simulated": about["simulated"] == "true"}
    if "time_coverage_start" in about:
        properties["start_datetime"] = about["time_coverage_start"]
        properties["end_datetime"] = about["time_coverage_end"]
    if layout := layout_of(product):
        properties[LAYOUT] = layout
    return properties
