"""Short simulated skies, each seen by four sets of instruments."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scorecard import targets
from benchmarks.scorecard.bench import NO_RADIOMETER, RADAR_ALONE, SETS, Bench, inputs, read_truth
from benchmarks.scorecard.score import QUANTITIES, score
from benchmarks.scorecard.tables import Figure, Figures, Table, Target, farthest, pool
from retrieval import retrieve_day
from retrieval.simulation.skies import Sky, draw_sky

DRAWN = 40
SHARED_WITH_ICE = ("11", "12")
Scores = dict[str, Figures]  # by set of instruments


def shared_skies(bench: Bench) -> list[Table]:
    folders = sorted(path.parent for path in bench.samples.glob("skies/*/truth.nc"))
    icy = [folder.name in SHARED_WITH_ICE for folder in folders]
    labels = [folder.name for folder in folders]
    title = f"{len(folders)} skies from another simulator"
    return _tables(bench, "shared", title, folders, icy, labels)


def drawn_skies(bench: Bench) -> list[Table]:
    skies = {f"drawn-{seed:02}": draw_sky(seed) for seed in range(DRAWN)}
    icy = [sky.scene.ice_echo is not None for sky in skies.values()]
    labels = [f"{name}: {_describe(sky)}" for name, sky in skies.items()]
    title = f"{DRAWN} simulated skies, drawn over the published range"
    return _tables(bench, "drawn", title, bench.simulate(skies), icy, labels)


def score_sets(sky: Path) -> Scores:
    truth = read_truth(sky)
    scores = {name: score(retrieve_day(inputs(sky, lost)), truth) for name, lost in SETS.items()}
    for name in (NO_RADIOMETER, RADAR_ALONE):
        del scores[name]["inconsistent"]
    return scores


def across_sets(
    skies: Sequence[Scores],
    key: str,
    style: str = ".0%",
    target: Target | Mapping[str, Target] | None = None,
    how: Callable[[Any], Any] = np.mean,
) -> list[Figure]:
    """A table's row: one figure pooled over skies, for each set of instruments."""
    aims = target if isinstance(target, Mapping) else dict.fromkeys(SETS, target)
    return [
        Figure(pool((sky[name] for sky in skies), key, how), style, aims.get(name)) for name in SETS
    ]


def coverage_rows(skies: Sequence[Scores], names: Sequence[str]) -> dict[str, list[Figure]]:
    rows = {}
    for name in names:
        for count, words, target in (
            (1, "one error", targets.WITHIN_ONE),
            (2, "two errors", targets.WITHIN_TWO),
        ):
            rows[f"`{name}` within {words}"] = across_sets(
                skies, f"{name}_within_{count}", target=target
            )
    return rows


def hourly_row(skies: Sequence[Scores]) -> dict[str, list[Figure]]:
    row = across_sets(skies, "hourly_within", target=targets.HOURLY_WITHIN_SYSTEMATIC)
    return {"Hourly mean `lwp` within its systematic error": row}


def suspected_row(skies: Sequence[Scores]) -> dict[str, list[Figure]]:
    row = across_sets(skies, "suspected", ".1%", Target(high=0.01))
    return {"Profiles with any `instrument_flags`, though all are sound": row}


def _tables(
    bench: Bench, name: str, title: str, folders: list[Path], icy: list[bool], labels: list[str]
) -> list[Table]:
    skies = bench.run(score_sets, [(folder,) for folder in folders])
    warm = [sky for sky, ice in zip(skies, icy, strict=True) if not ice]
    cold = [sky for sky, ice in zip(skies, icy, strict=True) if ice]
    errors = coverage_rows(skies, QUANTITIES) | hourly_row(skies)
    tables = [
        Table(f"{name}-errors", f"{title}: are the errors honest?", list(SETS), errors),
        Table(f"{name}-misses", f"{title}: how far out?", list(SETS), _miss_rows(warm, cold)),
    ]
    if bench.each:
        tables.append(_each(f"{name}-each", title, dict(zip(labels, skies, strict=True))))
    return tables


def _miss_rows(warm: list[Scores], cold: list[Scores]) -> dict[str, list[Figure]]:
    def median(skies: list[Scores], key: str, style: str = ".0%", aim: Any = None) -> list[Figure]:
        return across_sets(skies, key, style, aim, np.median)

    every, radius = warm + cold, "effective_radius_relative"
    return {
        "`lwc` RMS miss, median warm sky": median(warm, "lwc_miss", ".1%", targets.WARM_LWC),
        "`effective_radius`, the same": median(warm, radius, ".1%"),
        "`number_concentration`, the same": median(warm, "number_concentration_relative"),
        "`optical_depth`, the same": median(warm, "optical_depth_relative"),
        "`lwc` RMS miss beside ice": median(cold, "lwc_miss", aim=targets.LWC_BESIDE_ICE),
        "`effective_radius` beside ice": median(cold, radius, aim=targets.RADIUS_BESIDE_ICE),
        "Bias of the mean path, median sky": median(every, "path_bias", "+.0%"),
        "The same, mean over skies": across_sets(every, "path_bias", "+.0%"),
        "The same, worst sky": across_sets(every, "path_bias", "+.0%", how=farthest),
        "Cloudy cells with a value": across_sets(every, "with_value"),
        "`drizzle_rate_at_base`, factor": median(
            every, "drizzle_factor", ".2f", targets.DRIZZLE_FACTOR
        ),
        "Drizzling profiles with a rate": across_sets(every, "drizzle_found"),
        "`lwp` RMS miss, median sky, g m-2": median(every, "path_rms", ".1f"),
        "The radiometer's own, g m-2": median(every, "radiometer_rms", ".1f"),
        "Their ratio, median sky": median(every, "over_radiometer", ".2f", targets.OVER_RADIOMETER),
        "Their ratio, worst sky": across_sets(every, "over_radiometer", ".2f", how=np.max),
        "Skies where `lwp` is the worse": across_sets(
            every, "over_radiometer", how=lambda ratios: np.mean(ratios > 1)
        ),
        "Profiles flagged `radiometer_inconsistent`": across_sets(every, "inconsistent", ".1%"),
        **suspected_row(every),
    }


def _each(name: str, title: str, skies: dict[str, Scores]) -> Table:
    shown = {
        "True path": ("true_path", ".0f"),
        "Path bias": ("path_bias", "+.0%"),
        "`lwc` miss": ("lwc_miss", ".0%"),
        "Radius miss": ("effective_radius_relative", ".0%"),
        "With a value": ("with_value", ".0%"),
        "`lwc` in one": ("lwc_within_1", ".0%"),
        "`lwp` in one": ("lwp_within_1", ".0%"),
        "`lwp` in two": ("lwp_within_2", ".0%"),
        "Radius in one": ("effective_radius_within_1", ".0%"),
        "Number in one": ("number_concentration_within_1", ".0%"),
        "Drizzle factor": ("drizzle_factor", ".2f"),
        "Over radiometer": ("over_radiometer", ".2f"),
    }
    rows = {
        f"{label}; {instruments.lower()}": [
            Figure(figures.get(key, np.nan), style) for key, style in shown.values()
        ]
        for label, sky in skies.items()
        for instruments, figures in sky.items()
    }
    return Table(name, f"{title}, one by one", list(shown), rows)


def _describe(sky: Sky) -> str:
    scene = sky.scene
    words = f"{sky.kind}, {scene.number:.0f} cm-3, {scene.adiabaticity:.2f} of adiabatic"
    words += f", drizzle {scene.drizzle_echo:.0f} dBZ" * scene.drizzle
    return f"{words}, {sky.radar.frequency:.0f} GHz"
