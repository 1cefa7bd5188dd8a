"""The campaign report's tasks."""

import datetime as dt

from tasks.stage import stage
from tasks.store.report import DayReport, SiteReport


@stage("report day")
def report_day(day: DayReport) -> None:
    day.write()


@stage("write report")
def write_report(report: SiteReport, failures: dict[dt.date, str]) -> str:
    return report.write_front_page(failures)
