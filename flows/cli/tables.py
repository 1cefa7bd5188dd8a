"""`cloudwater tables`: reflectance tables for another width or other bands."""

import argparse
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from flows.cli.files import replacing
from flows.cli.output import plain
from retrieval.errors import SiteError
from retrieval.satellite.retrieve.bands import BANDS, Bands
from retrieval.satellite.retrieve.build import STEPS, build_lookup
from retrieval.satellite.retrieve.lookup import read_tables, write_tables

WIDTHS = 0.15, 0.62
# um. Each channel has to play its part in the method, from no absorption to strong.
WINDOWS = (0.5, 0.9), (0.9, 1.4), (1.4, 1.9), (1.9, 2.6), (3.3, 4.1)


def run(options: argparse.Namespace) -> int:
    if not WIDTHS[0] <= options.width <= WIDTHS[1]:
        raise SiteError(f"--width must lie between {WIDTHS[0]} and {WIDTHS[1]}")
    name = "custom" if options.wavelengths else options.bands
    bands = _typed(options.wavelengths) if options.wavelengths else BANDS[name]
    with replacing(Path(options.output)) as draft, Progress(console=Console(stderr=True)) as bars:
        bar = bars.add_task("tables", total=STEPS)
        lookup = build_lookup(bands, options.width, lambda: bars.advance(bar))
        write_tables(draft, lookup, name, bands, options.width)
    print(plain(f"{options.output}: sha256 {read_tables(options.output).sha256}"))
    return 0


def _typed(channels: list[str]) -> Bands:
    bands = []
    for text, (low, high) in zip(channels, WINDOWS, strict=True):
        try:
            bands.append(tuple(map(float, text.split(","))))
        except ValueError:
            raise SiteError(f"--wavelengths: {text!r} is not a wavelength in um") from None
        if not all(low <= wavelength <= high for wavelength in bands[-1]):
            raise SiteError(f"--wavelengths: {text} is not between {low} and {high} um")
    return tuple(bands)
