"""The report's pages and downloads. Every text passes through the templates' escaping."""

import calendar
import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from retrieval.ground.match_aircraft.scores import aircraft_scores
from retrieval.report.calibration import calibration_plot, findings, steps_in_words
from retrieval.report.campaign import charts, climate, climate_charts
from retrieval.report.campaign.digest import Digest, pooled_comparisons
from retrieval.report.csv_text import as_csv
from retrieval.report.spans import missing_spans
from retrieval.satellite.validate import mean_differences, score_rows
from retrieval.scoring.offsets import DayOffset, histories
from retrieval.scoring.scores import absolute_scores
from retrieval.scoring.thresholds import GROUND_TABLES, pooled, table_rows
from retrieval.spaceborne import simulate as spaceborne

TEMPLATES = Environment(
    loader=PackageLoader("retrieval.report.campaign"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals["is_scored"] = lambda tables: any(
    row["bias"] is not None for _, rows in tables for row in rows
)
OFFSETS = ("radar_offset_db", "relative_calibration_db", "radiometer_offset_g_m2")
Files = dict[str, bytes]


@dataclass(frozen=True)
class Day:
    digest: Digest
    properties: dict[str, Any]  # of the latest version's STAC item
    lineages: list[dict[str, Any]]  # of every version, oldest first
    others: list[tuple[str, str]]  # the id and title of each other product
    overpasses: list[dict[str, Any]]

    @property
    def date(self) -> dt.date:
        return dt.date.fromisoformat(self.lineages[-1]["date"])

    @property
    def failed_gates(self) -> list[str]:
        return [gate["message"] for gate in self.properties.get("cloudwater:failed_gates", [])]

    @property
    def faults(self) -> list[str]:
        return [each["message"] for each in self.properties.get("cloudwater:instrument_faults", [])]

    @property
    def status(self) -> str:
        if self.failed_gates or self.faults:
            return "gate failed" if self.failed_gates else "caution"
        return "cloud" if self.digest.hours["cloud"] else "no liquid"


def day_page(site: str, day: Day, pictures: list[str]) -> bytes:
    return _render("day.html", site=site, day=day, pictures=pictures, **_scores([day]))


def sites_page(folders: dict[str, str]) -> bytes:
    return _render("sites.html", folders=folders)


def site_files(site: str, days: list[Day], failures: dict[dt.date, str]) -> Files:
    """The front page, its charts and downloads. `failures` are days that a run could not make."""
    scores, rows = _scores(days), [_day_row(day) for day in days]
    lineages = [lineage for day in days for lineage in day.lineages]
    downloads = {
        "days.csv": rows,
        "threshold_tables.csv": [
            row for _, table in scores["ground"] + scores["orbit"] for row in table
        ],
        "two_radars.csv": [each.score() for each in scores["compared"]],
        "aircraft.csv": scores["aircraft"],
        "satellite.csv": score_rows(scores["overpasses"]),
        "minutes.csv": _minute_rows(days),
        "versions.csv": [_version_row(lineage) for lineage in lineages],
        "inputs.csv": [
            {
                "date": lineage["date"],
                "version": lineage["version"],
                "used": key == "inputs",
                **file,
            }
            for lineage in lineages
            for key in ("inputs", "skipped_inputs")
            for file in lineage[key]
        ],
    }
    offsets = (DayOffset.of(day.date, day.lineages[-1]["calibration"]) for day in days)
    radars = histories(filter(None, offsets))
    files = {
        name: content for name, table in downloads.items() if (content := as_csv(table)).strip()
    }
    clouds = {day.date: day.digest.climate for day in days}
    total = climate.added(list(clouds.values()))
    drawn = {
        "distributions": climate_charts.distributions(total),
        "daily": climate_charts.daily_cycles(total) if total["liquid"].any() else {},
        "seasonal": climate_charts.seasonal_cycles(clouds)
        if total["liquid"].any() and len({date.month for date in clouds}) > 1
        else {},
    }
    trends = charts.trends(rows)
    page = _render(
        "site.html",
        site=site,
        days=days,
        simulated=sum(day.properties["cloudwater:simulated"] for day in days),
        by_date={day.date: day for day in days},
        months=_months([day.date for day in days] + list(failures)),
        failures=failures,
        downloads=list(files),
        has_offsets=bool(radars),
        calibration=[line for radar in radars for line in findings(radar)],
        steps=[line for radar in radars for line in steps_in_words(radar)],
        missing=missing_spans({*clouds, *failures}),
        clouds=climate.in_figures(list(clouds.values())),
        drawn=drawn,
        has_trends=bool(trends),
        **scores,
    )
    files |= {name: png for group in drawn.values() for name, (_, png) in group.items()}
    files["availability.png"] = charts.availability(rows, list(days[0].digest.hours))
    if trends:
        files["trends.png"] = trends
    if radars:
        files["offsets.png"] = calibration_plot(site, radars)
    if scores["compared"]:
        files["histograms.png"] = charts.histograms(scores["compared"])
    return files | {"index.html": page}


def _scores(days: list[Day]) -> dict[str, Any]:
    """From the samples of all the days together, never from each day's means."""
    digests = [day.digest for day in days]
    overpasses = [each for day in days for each in day.overpasses]
    ground, orbit = (pooled([getattr(d, name) for d in digests]) for name in ("ground", "orbit"))
    return {
        "ground": [(table, table_rows(ground, table)) for table in GROUND_TABLES],
        "orbit": [(table, table_rows(orbit, table)) for table in spaceborne.TABLES],
        "has_radiometer": any(digest.hours["radiometer"] for digest in digests),
        "cloudy": ground["seconds"].size,
        "with_lidar_base": int(ground["lidar_base"].sum()),
        "detected": orbit["seconds"].size,
        "compared": pooled_comparisons(digests),
        "aircraft": aircraft_scores(digest.flight for digest in digests),
        "overpasses": overpasses,
        "overpass_means": mean_differences(overpasses),
    }


def _day_row(day: Day) -> dict[str, Any]:
    lineage = day.lineages[-1]
    radar_only = next(
        s for s in day.properties["cloudwater:validation"] if s["variable"] == "lwp_radar_only"
    )
    dual = [each for each in day.digest.compared if each.variable == "lwp_dual_tv"]
    errors = np.concatenate([each.retrieved - each.measured for each in dual] or [np.array([])])
    return {
        "site": lineage["site"],
        "date": day.date,
        "version": lineage["version"],
        "status": day.status,
        "simulated": day.properties["cloudwater:simulated"],
        "failed_gates": "; ".join(day.failed_gates),
        "instrument_faults": "; ".join(day.faults),
        **{f"hours of {name}": hours for name, hours in day.digest.hours.items()},
        **{name: (lineage["calibration"].get(name) or {}).get("mean") for name in OFFSETS},
        **{
            f"disdrometer_{name}": (lineage["calibration"].get("disdrometer") or {}).get(name)
            for name in ("offset_db", "error_db", "minutes")
        },
        "radar_only_bias_percent": radar_only["bias"],
        "dual_bias_g_m2": absolute_scores(errors, np.arange(errors.size), "g m-2")["bias"],
    }


def _minute_rows(days: list[Day]) -> Any:
    for samples in (day.digest.ground for day in days):
        times = np.datetime_as_string(samples["seconds"].astype("datetime64[s]"), timezone="UTC")
        names = [name for name in samples if name != "seconds"]
        columns = np.round([samples[name] for name in names], 2).T.tolist()
        labels = [_unit_label(name) for name in names]
        for time, values in zip(times, columns, strict=True):
            yield {"time": str(time), **dict(zip(labels, values, strict=True))}


def _unit_label(name: str) -> str:
    if name == "lidar_base":
        return "base_from_lidar"
    return f"largest_dbz_{name}" if name in ("profile", "lower_half") else f"lwp_{name}_g_m2"


def _version_row(lineage: dict[str, Any]) -> dict[str, Any]:
    row = {name: lineage[name] for name in ("site", "date", "version", "created", "fingerprint")}
    return row | {
        "why": "; ".join(lineage["reasons"]),
        "cloudwater": lineage["software"]["cloudwater"],
    }


def _months(dates: list[dt.date]) -> list[tuple[dt.date, list[dt.date]]]:
    """Each month that has a day, with the whole weeks that it spans."""
    firsts = sorted({date.replace(day=1) for date in dates})
    return [
        (first, list(calendar.Calendar().itermonthdates(first.year, first.month)))
        for first in firsts
    ]


def _render(template: str, **context: Any) -> bytes:
    return TEMPLATES.get_template(template).render(context).encode(errors="backslashreplace")
