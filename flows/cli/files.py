"""The netCDF files that commands write outside a store."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from retrieval.decoding.netcdf import NETCDF_LOCK
from retrieval.errors import InputError, SiteError


def check_output(output: Path, inputs: list[Path]) -> None:
    if output.is_dir() or output.suffix.lower() == ".png":
        raise SiteError(f"{output}: --output must name a netCDF file, such as out.nc")
    if output.resolve() in {path.resolve() for path in inputs}:
        raise SiteError(f"{output}: the output would overwrite an input")


@contextmanager
def replacing(output: Path) -> Iterator[Path]:
    """A draft to write, which then takes the output's place: it appears whole or not at all."""
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=output.parent, prefix=".") as scratch:
            yield (draft := Path(scratch, "draft").absolute())
            draft.replace(output)
    except OSError as error:
        raise InputError(f"{output}: cannot write it: {error.strerror or error}") from None


def write_with_picture(product: xr.Dataset, png: bytes, output: Path) -> Path:
    """Returns where the picture is."""
    with replacing(output) as draft, NETCDF_LOCK:
        product.to_netcdf(draft, engine="netcdf4")
    with replacing(picture := output.with_suffix(".png")) as draft:
        draft.write_bytes(png)
    return picture
