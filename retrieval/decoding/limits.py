"""How large an input may be. Each is checked before anything is downloaded or allocated."""

import math

from retrieval.errors import FileError

LARGEST_FILE = 8_000_000_000  # bytes; a day of a KAZR is about 1 GB
LARGEST_ARRAY = 500_000_000  # values; a day of one-second profiles of 1,000 gates is a sixth
LONGEST_AXIS = 20_000_000  # a day at 25 Hz is a ninth


def check_size(path: object, size: int) -> None:
    if size > LARGEST_FILE:
        raise FileError(
            path, f"it has {size:,} bytes, over the limit of {LARGEST_FILE:,}: split it"
        )


def check_shape(path: object, name: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > LARGEST_ARRAY or max(shape, default=0) > LONGEST_AXIS:
        limit = f"{LARGEST_ARRAY:,} values or {LONGEST_AXIS:,} along one axis"
        raise FileError(path, f"{name} has shape {shape}, over {limit}")
