"""What a disdrometer or present-weather sensor says is falling, in WMO's codes."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.flags import Falling

CODES: dict[str, dict[Falling, tuple[int, ...]]] = {
    "synop_WaWa": {  # code table 4680
        Falling.SLEET: (67, 68),
        Falling.SNOW: (45, 46, *range(70, 79), 85, 86, 87),
        Falling.HAIL: (88, 89, 93, 96),
    },
    "synop_WW": {  # code table 4677
        Falling.SLEET: (68, 69, 83, 84),
        Falling.SNOW: (*range(70, 80), 85, 86),
        Falling.HAIL: (87, 88, 89, 90, 96, 99),
    },
}


def frozen(file: NetcdfFile) -> Array:
    """Snow, sleet or hail at each time; missing where it reports none of them."""
    codes, table = _codes(file)
    return np.select([np.isin(codes, each) for each in table.values()], list(table), np.nan)


def is_silent(file: NetcdfFile) -> Array:
    """Where a sensor that gives codes has none, or a negative one, which is in neither table."""
    codes, _ = _codes(file)
    return ~(codes >= 0) & np.isfinite(codes).any()


def _codes(file: NetcdfFile) -> tuple[Array, dict[Falling, tuple[int, ...]]]:
    found = [(file.reported(name), table) for name, table in CODES.items()]
    return next((each for each in found if np.isfinite(each[0]).any()), found[0])
