"""What an operator sees of a new version in the Prefect UI."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact

from retrieval.ground.match_aircraft.scores import FIGURES
from retrieval.observations.choose import slug
from retrieval.report.aircraft_plot import shift_in_words
from retrieval.satellite.validate import score_rows
from tasks.plans.outcome import HEADER, Outcome, tally
from tasks.store.lineage import GROUND, disdrometer_in_words
from tasks.store.versions import Version, site_folder

MOST_ROWS = 100


def show_version(version: Version, sections: list[str]) -> None:
    """`sections` go between the version's title and its lineage."""
    lineage = version.lineage
    product = f"{lineage.product}-" * (lineage.product != GROUND)
    try:
        create_markdown_artifact(
            version_markdown(version, sections),
            key=slug(f"{lineage.date}-{product}{site_folder(lineage.site)}"),
            description=f"{text(lineage.site)}, {lineage.date}, version {lineage.version}",
        )
    except Exception as error:  # the version is committed, and the run must say so
        get_run_logger().warning("The artifact could not be saved (%s)", type(error).__name__)


def show_outcomes(site: str, outcomes: list[Outcome]) -> None:
    """What a scheduled run or a campaign did, with the days that need a look first."""
    order = ("failed", "stale", "published", "empty", "unchanged")
    days = sorted(outcomes, key=lambda day: (order.index(day.state), day.date))
    markdown = f"# {text(site)}: {tally(outcomes)}\n\n{table(HEADER, (day.row for day in days))}"
    create_markdown_artifact(markdown, key=slug(f"days-{site_folder(site)}"))


def version_markdown(version: Version, sections: list[str]) -> str:
    lineage = version.lineage
    files = [
        (
            file.url,
            file.kind,
            (file.sha256 or "")[:12],
            "; ".join([use, *(file.cause or "").splitlines()]),
        )
        for use, files in (("not used", lineage.skipped_inputs), ("used", lineage.inputs))
        for file in files
    ]
    parts = [
        f"# {text(version.item['properties']['title'])}",
        f"Version {lineage.version}: {text('; '.join(lineage.reasons))}",
        *(f"**Quality gate failed:** {text(gate['message'])}" for gate in version.failed_gates),
        *(f"Caution: {text(caution)}" for caution in lineage.cautions),
        *sections,
        "## Lineage",
        f"Record {text(version.key)}, by cloudwater {text(lineage.software.cloudwater)},"
        f" fingerprint {lineage.fingerprint[:12]}",
        table(("input", "kind", "SHA-256", "use"), files),
    ]
    return "\n\n".join(parts)


def ground_sections(version: Version, pictures: Mapping[str, bytes]) -> list[str]:
    calibration, properties = version.lineage.calibration, version.item["properties"]
    scores = properties["cloudwater:validation"]
    columns: tuple[str, ...] = ("variable", "reference", "sample", "count", "units")
    columns += ("bias", "rsd", "median_absolute_error", "within_error_percent")
    offsets = [
        (name.replace("_", " "), *figures.values())
        for name, figures in calibration.items()
        if isinstance(figures, dict) and "mean" in figures
    ]
    return [
        image("Quicklook", pictures["quicklook"]),
        "## Validation",
        table(columns, ([score.get(name) for name in columns] for score in scores)),
        image("Validation", pictures["validation"]),
        *_aircraft(properties.get("cloudwater:aircraft_validation"), pictures.get("aircraft")),
        "## Calibration offsets",
        table(("offset", "mean", "least", "most"), offsets),
        text(calibration.get("dual_frequency_unavailable")),
        text(disdrometer_in_words(calibration)),
    ]


def satellite_sections(version: Version, pictures: Mapping[str, bytes]) -> list[str]:
    properties = version.item["properties"]
    comparisons = properties["cloudwater:ground_comparison"]
    return [
        image("Maps", pictures["quicklook"]),
        table(("status", "pixels"), properties["cloudwater:pixels"].items()),
        "## Against the ground",
        *(text(f"{each['time']}: {each['failure']}") for each in comparisons if each["failure"]),
        records(score_rows(comparisons)) if comparisons else "No ground product lies under it.",
    ]


def scan_sections(version: Version, pictures: Mapping[str, bytes]) -> list[str]:
    return [image("Range-height picture", pictures["quicklook"])]


def _aircraft(report: dict[str, Any] | None, picture: bytes | None) -> list[str]:
    if report is None:
        return []
    heading = "## Aircraft" + " (simulated)" * report["simulated"]
    if report["failure"]:
        return [heading, f"Not matched: {text(report['failure'])}"]
    columns = ("variable", "count", "units", *FIGURES, "note")
    scores = table(columns, ([score[name] for name in columns] for score in report["scores"]))
    shown = [image("Aircraft", picture)] if picture else []
    return [heading, text(shift_in_words(report)), scores, *shown]


def text(value: Any) -> str:
    """Anything as inert Markdown: every mark that could start a tag, link or cell is an entity."""
    words = " ".join(("" if value is None else str(value)).split())
    words = re.sub(r"[&<>\[\]()`*|\\!#~$@]|(?<!\w)_|_(?!\w)|:(?=/)", _entity, words)
    return re.sub(r"(?i)(?<=www)\.", _entity, words)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = ["| " + " | ".join(map(text, row)) + " |" for row in (header, *rows)]
    more = f"\n\nand {len(lines) - 1 - MOST_ROWS} more" if len(lines) - 1 > MOST_ROWS else ""
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1 : MOST_ROWS + 1]]) + more


def records(rows: list[dict[str, Any]]) -> str:
    return table(list(rows[0]), (list(row.values()) for row in rows)) if rows else ""


def _entity(match: re.Match[str]) -> str:
    return f"&#{ord(match[0])};"


def image(label: str, png: bytes) -> str:
    return f"![{label}](data:image/png;base64,{base64.b64encode(png).decode()})"
