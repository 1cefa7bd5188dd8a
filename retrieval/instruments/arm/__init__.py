"""The ARM user facility's instruments and products."""

from retrieval.instruments.arm import (
    arscl,
    ceil,
    cfradial,
    gridded_sonde,
    kazr,
    mmcr,
    mwr3c,
    mwrlos,
    mwrret,
    sonde,
    wacr,
)
from retrieval.instruments.standard import FileFormat

# Products stand before the instruments whose variables they repeat.
FORMATS: tuple[FileFormat, ...] = (
    arscl.FORMAT,
    mmcr.FORMAT,
    wacr.FORMAT,
    cfradial.FORMAT,
    kazr.FORMAT,
    mwrret.FORMAT,
    mwrlos.FORMAT,
    mwr3c.FORMAT,
    ceil.FORMAT,
    gridded_sonde.FORMAT,
    sonde.FORMAT,
)
