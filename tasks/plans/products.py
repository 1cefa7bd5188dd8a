"""Sort an input folder's files into days and products."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from importlib import import_module

from retrieval.settings.site import Site
from retrieval.stages import Stage
from tasks.plans.ground import GroundPlan
from tasks.plans.inputs import InputFile
from tasks.plans.plan import DayPlan
from tasks.plans.satellite import SatellitePlan
from tasks.plans.scan import ScanPlan

# In the order that they are made: an overpass is compared with the day's ground product.
PLANS: tuple[type[DayPlan], ...] = (GroundPlan, ScanPlan, SatellitePlan)


def plans_for(
    kind: type[DayPlan], site: Site, days: Iterable[dt.date], store: str, files: Iterable[InputFile]
) -> list[DayPlan]:
    """A ground plan for every day; another product's only for the days that have files of it.

    Files are sorted into days first, so that a long campaign costs no more for each day.
    """
    by_day: dict[str, list[InputFile]] = defaultdict(list)
    for file in files:
        dates = map(str, file.description.days) if file.description else file.named_dates or [""]
        for date in dates:
            by_day[date].append(file)
    return [
        kind(site, day, store, by_day[str(day)] + by_day[""])
        for day in days
        if kind is GroundPlan or any(file.product == kind.product for file in by_day[str(day)])
    ]


def stages_of(product: str) -> tuple[Stage, ...]:
    """Imported only when needed: scans and satellites are slow to, and most sites have neither."""
    return tuple(import_module(f"retrieval.{product}.pipeline").STAGES)
