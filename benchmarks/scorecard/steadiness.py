"""Whether the path of a real day stays put when nothing that matters has changed."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.scorecard.baselines import CORRECTIONS
from benchmarks.scorecard.bench import Bench
from benchmarks.scorecard.real_days import SITES
from benchmarks.scorecard.tables import Figure, Figures, Table, Target, farthest, pool
from retrieval import retrieve_day
from retrieval.arrays import Array, from_db, ratio, to_db
from tests import real_skies

SHIFT, OTHER_GRID = 10, {"grid": {"time_step": 30, "height_step": 25}}
SAME_POWER, SAME_DEPTH = 1.0, 0.1  # dB of the column, and a share of its cells
LEAST_PATH = 20.0  # g m-2; less is within a radiometer's error of nothing
LIQUID_TO = 258.15  # K
SPELL = 600  # s
CHANGES = {"shift": f"The radar's clock {SHIFT} s later", "grid": "A grid of 30 s by 25 m"}


def steadiness(bench: Bench) -> list[Table]:
    data = bench.samples / "data"
    cases = [([radar], [station]) for radar, station in real_skies.palaiseau(data).values()]
    cases += [(sorted((data / folder).iterdir()), []) for _, folder in SITES.values()]
    days = bench.run(_day, cases)

    def share(name: str, most: float) -> list[Figure]:
        moved, among = (pool(days, f"{name}_{part}", np.sum) for part in ("moved", "among"))
        return [Figure(moved / among, ".1%", Target(high=most)), Figure(among, ".0f")]

    rows = {"Neighbours with the same echo: the path doubles or vanishes": share("pairs", 0.02)}
    for name, words in CHANGES.items():
        means = np.array([day[f"{name}_mean"] for day in days])
        rows[f"{words}: ten-minute paths that move by a quarter"] = share(name, 0.03)
        rows[f"{words}: largest change of a day's mean"] = [
            Figure(pool(days, f"{name}_mean", farthest), "+.1%", Target(-0.05, 0.05)),
            Figure(np.isfinite(means).sum(), ".0f"),
        ]
    return [Table("steadiness", "Real days, radar alone: is it steady?", ["Found", "Of"], rows)]


def _day(radars: list[Path], others: list[Path]) -> Figures:
    alone = real_skies.WITHOUT_RADIOMETER
    product = retrieve_day(radars + others, alone)
    with tempfile.TemporaryDirectory() as folder:
        later = [real_skies.shifted(path, Path(folder), SHIFT) for path in radars]
        changed = {"shift": retrieve_day(later + others, alone, product.attrs["date"])}
    changed["grid"] = retrieve_day(radars + others, alone | OTHER_GRID)
    figures, before = flicker(product), spell_means(product)
    for name, each in changed.items():
        after = spell_means(each)
        cloudy = np.maximum(before, after) > LEAST_PATH
        figures[f"{name}_moved"] = float(np.sum(cloudy & (np.abs(after - before) > before / 4)))
        figures[f"{name}_among"] = float(cloudy.sum())
        both = np.isfinite(before + after)
        moves = after[both].sum() / before[both].sum() - 1 if cloudy.any() else np.nan
        figures[f"{name}_mean"] = moves
    return figures


def flicker(product: xr.Dataset) -> Figures:
    """A missing path counts as none."""
    measured = product["reflectivity"] - sum(product[f"{n}_attenuation"] for n in CORRECTIONS)
    # A cumulus may come and go under an ice cloud that stays as it was.
    measured = measured.where(product["temperature"] > LIQUID_TO)
    power = to_db(np.nansum(from_db(measured.values), axis=1))
    depth, path = measured.count("height").values, np.nan_to_num(product["lwp"].values)
    same = np.abs(np.diff(power)) <= SAME_POWER
    same &= np.abs(np.diff(depth)) <= np.maximum(SAME_DEPTH * depth[1:], 1)
    low, high = np.sort([path[1:], path[:-1]], axis=0)
    among = same & (high > LEAST_PATH)
    return {
        "pairs_moved": float(np.sum(among & (high > 2 * low))),
        "pairs_among": float(among.sum()),
    }


def spell_means(product: xr.Dataset) -> Array:
    """For each ten minutes of the day; missing unless the radar ran for half of them."""
    time = product["time"].values
    seconds = (time - time[0].astype("datetime64[D]")) / np.timedelta64(1, "s")
    spell, count = (seconds // SPELL).astype(int), 86_400 // SPELL
    profiles = np.bincount(spell, np.isfinite(product["radar_frequency"].values), count)
    enough = profiles * (seconds[1] - seconds[0]) >= SPELL / 2
    return ratio(np.bincount(spell, np.nan_to_num(product["lwp"].values), count), profiles * enough)
