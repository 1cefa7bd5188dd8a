"""Aircraft files with planted values, written without any of the product's code."""

from itertools import pairwise

import numpy as np

from tests.planting import DATE

EDGES = [4, 8, 12, 16, 20, 28, 52]  # um of diameter: mid-point radii 3, 5, 7, 9, 12 and 20
SPECTRUM = [0, 60, 40, 0, 0, 0]  # cm-3
# By hand: sum n r^2 = 3460, n r^3 = 21220, n D^6 = 361,181,440.
RADIUS, LWC, DBZ, WIDTH = 6.1329, 0.088886, -34.4227, 0.16484


def icartt(path, seconds, columns, scales=None, date=DATE):
    """columns: "name, units, description" -> values."""
    day = date.replace("-", ", ")
    comments = ["LLOD_FLAG: -8888", "ULOD_FLAG: -7777"]
    comments.append(",".join(["Start_UTC", *(line.split(",")[0] for line in columns)]))
    lines = ["Doe, J", "Somewhere", "Planted probe", "Test", "1, 1", f"{day}, {day}", "1"]
    lines += ["Start_UTC, seconds", str(len(columns))]
    lines += [
        ", ".join(map(str, scales or [1] * len(columns))),
        ", ".join(["-9999"] * len(columns)),
    ]
    lines += [*columns, "0", str(len(comments)), *comments]
    values = [np.broadcast_to(column, len(seconds)) for column in columns.values()]
    rows = [
        ",".join(f"{value:.10g}" for value in row) for row in zip(seconds, *values, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([f"{len(lines) + 1}, 1001", *lines, *rows, ""]))
    return path


def bins(values=SPECTRUM, edges=EDGES, units="#/cm3", size="diameter", name="CDP"):
    values = np.asarray(values, float)
    return {
        f"{name}_{index}, {units}, {low:g} to {high:g} um {size}": values[..., index]
        for index, (low, high) in enumerate(pairwise(edges))
    }


def position(altitude, north=0.0):
    """So many metres north of the planted radar."""
    return {
        "Latitude, deg": 50 + np.asarray(north) / 111_195,
        "Longitude, deg": 8.0,
        "GPS_Altitude, m": altitude,
    }
