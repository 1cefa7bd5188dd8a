"""The scan product's tasks."""

from functools import partial

from retrieval.report.figures import DRAWING
from retrieval.report.scan_plot import scan_plot
from retrieval.scan import day
from retrieval.scan import pipeline as scan_pipeline
from tasks.artifact import image, show_version
from tasks.events import announce
from tasks.plans.plan import DayPlan
from tasks.plans.scan import scan_draft
from tasks.stage import stage, this_run
from tasks.store.versions import Version

match_scans = stage("match beams and gates")(day.match_scans)
STAGES = [stage(name)(function) for name, function in scan_pipeline.STAGES.items()]


@stage("publish")
def publish(
    plan: DayPlan, scans: day.Scans, unused: dict[str, str], notes: dict[str, str]
) -> tuple[Version, bool]:
    product = scan_pipeline.assemble(scans)
    with DRAWING:
        picture = scan_plot(product)
    draft = partial(scan_draft, product, picture)
    version, is_new = plan.publish(plan.recipe(), draft, unused, notes, flow_run=this_run())
    if is_new:
        show_version(version, [image("Range-height picture", picture)])
        announce(version)
    return version, is_new
