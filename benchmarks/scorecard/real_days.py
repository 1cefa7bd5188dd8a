"""The real days, by references that the product was not given."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.scorecard import targets
from benchmarks.scorecard.baselines import ECHO, baselines
from benchmarks.scorecard.bench import Bench
from benchmarks.scorecard.tables import Figure, Figures, Table, Target, farthest, mean, pool, rms
from retrieval import retrieve_day
from retrieval.arrays import Array
from tests import real_skies
from tests.planting import meaning

SITES = {
    "juelich": ("Jülich", "juelich-2018-12-02"),
    "ny-alesund": ("Ny-Ålesund", "ny-alesund-2018-09-05"),
}
ESTIMATE = "Best estimate"
CLOUDY, THICK = 20, 100  # g m-2, by the radiometer
NEAR_MELTING = 250  # m


def real_days(bench: Bench) -> list[Table]:
    data = bench.samples / "data"
    days = real_skies.palaiseau(data)
    palaiseau = bench.run(_palaiseau_day, [(day, *files) for day, files in days.items()])
    sites = bench.run(_withheld, [(name, data / folder) for name, (_, folder) in SITES.items()])
    misses = np.concatenate([tops for tops, _ in palaiseau])
    figures = [each for _, each in palaiseau + sites]
    figures.append(_largest(retrieve_day(data / "munich-2021-11-20")))
    weather = {
        f"Rain ends within {NEAR_MELTING} m of the melting layer": Figure(
            mean(np.abs(misses) <= NEAR_MELTING), target=Target(low=0.9)
        ),
        "Spells of ten minutes that were so judged": Figure(misses.size, ".0f"),
        "Temperature less that of the station, which is an input: worst daily mean, K": Figure(
            pool(figures, "warmer", farthest), "+.1f"
        ),
        "Cells of rain or drizzle on the day of frost": Figure(
            pool(figures, "wet_in_frost"), ".0f", Target(high=0)
        ),
    }
    units = {"lwc": "g m-3", "effective_radius": "um", "number_concentration": "cm-3"}
    largest = {
        f"`{name}`, {units[name]}": [Figure(pool(figures, name, np.max), ".4g", Target(high=most))]
        for name, most in real_skies.LARGEST.items()
    }
    faults = Figure(pool(figures, "faults", np.max), ".0f", Target(high=0))
    largest["Cautions of the cross-check"] = [faults]
    rows = {label: [figure] for label, figure in weather.items()}
    return [
        Table("palaiseau", f"{len(days)} real days at Palaiseau", ["Found"], rows),
        Table("largest", "The largest values on any real day", ["Largest"], largest),
        *(table for table, _ in sites),
    ]


def _palaiseau_day(day: str, radar: Path, station: Path) -> tuple[Array, Figures]:
    product = retrieve_day([radar, station])
    figures = _largest(product) | {"warmer": real_skies.station_miss(product, station)}
    if day == real_skies.FROST:
        wet = (meaning(product, "target_class", word).sum() for word in ("rain", "drizzle"))
        figures["wet_in_frost"] = float(sum(wet))
    return real_skies.rain_top_misses(product, radar), figures


def _largest(product: xr.Dataset) -> Figures:
    figures = {name: float(product[name].max()) for name in real_skies.LARGEST}
    return figures | {"faults": len(json.loads(product.attrs["instrument_faults"]))}


def _withheld(site: str, folder: Path) -> tuple[Table, Figures]:
    """The path of droplets and drizzle from the radar alone, against the radiometer's."""
    product, alone = retrieve_day(folder), retrieve_day(folder, real_skies.WITHOUT_RADIOMETER)
    measured = product["lwp_mwr"].values
    path = (alone["lwp"] + alone["drizzle_lwp"].fillna(0)).values
    error = np.hypot(alone["lwp_error"].values, alone["drizzle_lwp_error"].fillna(0).values)
    given = (measured > CLOUDY) & np.isfinite(path)
    miss = np.abs(path - measured)[given]
    own = {
        f"Over {CLOUDY} g m-2: given a value": mean(np.isfinite(path[measured > CLOUDY])),
        "Of those, within one error": mean(miss <= error[given]),
        "Of those, within two errors": mean(miss <= 2 * error[given]),
        "A path where the radiometer reads over 50": mean(path[measured > 50] > 0),
        "Over 40 where it reads under 15": mean(path[measured < 15] > 40),
    }
    rows: dict[str, list[Figure]] = {}
    for label, chosen in (
        (f"Over {CLOUDY}, given a value", given),
        (f"Over {CLOUDY}, none as 0", measured > CLOUDY),
        (f"Over {THICK}, none as 0", measured > THICK),
    ):
        paths = {ESTIMATE: np.nan_to_num(path)} | baselines(alone, measured, chosen)
        scores = {name: _agreement(each[chosen], measured[chosen]) for name, each in paths.items()}
        aims = targets.juelich(scores[ECHO], label.startswith(f"Over {THICK}"))
        for key, words, style in (
            ("bias", "bias", "+.0%"),
            ("rms", "RMS, g m-2", ".0f"),
            ("correlation", "correlation", ".2f"),
        ):
            aim = aims.get(key) if site == "juelich" else None
            rows[f"{label}: {words}"] = [
                Figure(each[key], style, aim if name == ESTIMATE else None)
                for name, each in scores.items()
            ]
    blank = [Figure(np.nan)] * (len(paths) - 1)
    rows = {label: [Figure(value), *blank] for label, value in own.items()} | rows
    title = f"{SITES[site][0]}, real: the radar alone against the withheld radiometer"
    both = _largest(product), _largest(alone)
    return Table(site, title, list(paths), rows), {n: pool(both, n, np.max) for n in both[0]}


def _agreement(path: Array, measured: Array) -> Figures:
    varies = path.size > 1 and np.ptp(path) > 0
    return {
        "bias": mean(path) / mean(measured) - 1,
        "rms": rms(path - measured),
        "correlation": float(np.corrcoef(path, measured)[0, 1]) if varies else np.nan,
    }
