"""Bring a day's files to local disk, and see whether they are anything new."""

from pathlib import Path

from tasks.plans import inputs
from tasks.plans.inputs import InputFile
from tasks.plans.plan import DayPlan
from tasks.stage import stage
from tasks.store.versions import Version


@stage("fetch")
def fetch(plan: DayPlan, scratch: Path) -> tuple[DayPlan, dict[str, str]]:
    """The plan with every file hashed, and each URL's local copy.

    Copies are numbered, not named, so that no file name can lead out of the folder.
    """
    copies: dict[str, str] = {}

    def fetched(files: list[InputFile]) -> list[InputFile]:
        for file in files:
            copies.setdefault(file.url, str(scratch / str(len(copies))))
        own = [inputs.fetch(file, Path(copies[file.url])) for file in files]
        return inputs.with_stand_ins(own, fetched)

    plan = plan.with_files(fetched(plan.candidates))
    if plan.withheld or not plan.has_data:
        raise plan.withheld or plan.no_data(plan.causes)
    return plan, copies


@stage("compare with store")
def unchanged_version(plan: DayPlan) -> Version | None:
    return plan.unchanged_version()
