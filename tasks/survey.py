"""Find out which days need work."""

import datetime as dt

from tasks.artifact import show_outcomes
from tasks.plans import inputs
from tasks.plans.campaign import Campaign
from tasks.plans.inputs import InputFile
from tasks.plans.outcome import Outcome
from tasks.plans.plan import DayPlan
from tasks.stage import stage


class Files:
    """A list of files that Prefect passes on as it is, instead of searching it for futures."""

    __slots__ = ("items",)

    def __init__(self, items: list[InputFile]) -> None:
        self.items = items


@stage("list inputs")
def list_inputs(campaign: Campaign) -> Files:
    """The files that have not been seen before, as they are now."""
    return Files(campaign.list_new_files())


@stage("survey new files")
def survey_files(files: Files) -> Files:
    return Files(inputs.survey(files.items, hashed=True))


@stage("find stale days")
def find_stale_days(
    campaign: Campaign, kind: type[DayPlan], span: tuple[dt.date, dt.date]
) -> list[tuple[Outcome, DayPlan]]:
    return campaign.assess(kind, [day for day in campaign.days if span[0] <= day <= span[1]])


report_days = stage("report days")(show_outcomes)
