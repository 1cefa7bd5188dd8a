"""The satellite product's tasks."""

from functools import partial
from typing import Any

from prefect import get_run_logger

from retrieval.report.figures import DRAWING
from retrieval.report.satellite_plot import satellite_plot
from retrieval.satellite import pipeline as satellite_pipeline
from retrieval.satellite.read import Scenes, read_scenes
from retrieval.satellite.validate import score_rows
from tasks.artifact import image, records, show_version, table, text
from tasks.events import announce
from tasks.plans.plan import DayPlan
from tasks.plans.satellite import load_grounds, satellite_draft
from tasks.read import by_url, described_copies
from tasks.stage import stage, this_run
from tasks.store.lineage import Recipe
from tasks.store.versions import Store, Version

correct = stage("correct gases")(satellite_pipeline.correct)
retrieve = stage("retrieve")(satellite_pipeline.retrieve)


@stage("read")
def read(plan: DayPlan, copies: dict[str, str]) -> Scenes:
    scenes = read_scenes(described_copies(plan, copies), plan.site, plan.date)
    scenes.skipped, scenes.notes = by_url(scenes.skipped, copies), by_url(scenes.notes, copies)
    if not scenes.by_file:
        raise plan.no_data(plan.causes | scenes.skipped)
    for url, cause in (plan.causes | scenes.skipped | scenes.notes).items():
        get_run_logger().warning("%s: %s", url, cause)
    return scenes


@stage("validate")
def validate(plan: DayPlan, recipe: Recipe, scenes: Scenes) -> Scenes:
    grounds = load_grounds(Store(plan.store), recipe.inputs)
    return satellite_pipeline.validate(scenes, grounds, plan.site)


@stage("publish")
def publish(plan: DayPlan, recipe: Recipe, scenes: Scenes) -> tuple[Version, bool]:
    product = satellite_pipeline.assemble(scenes, plan.site)
    with DRAWING:
        picture = satellite_plot(product, plan.site)
    draft = partial(satellite_draft, product, picture)
    version, is_new = plan.publish(recipe, draft, scenes.skipped, scenes.notes, flow_run=this_run())
    if is_new:
        show_version(version, _sections(version.item["properties"], picture))
        announce(version)
    return version, is_new


def _sections(properties: dict[str, Any], picture: bytes) -> list[str]:
    comparisons = properties["cloudwater:ground_comparison"]
    return [
        image("Maps", picture),
        table(("status", "pixels"), properties["cloudwater:pixels"].items()),
        "## Against the ground",
        *(text(f"{each['time']}: {each['failure']}") for each in comparisons if each["failure"]),
        records(score_rows(comparisons)) if comparisons else "No ground product lies under it.",
    ]
