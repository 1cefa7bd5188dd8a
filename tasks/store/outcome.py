"""How a day's run ended."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal

from retrieval.errors import InputError
from tasks.store.location import StorageError
from tasks.store.plan import DayPlan
from tasks.store.versions import Store, Version

State = Literal["published", "unchanged", "failed"]


@dataclass(frozen=True)
class Outcome:
    site: str
    date: dt.date
    state: State
    why: str = ""
    version: int | None = None
    urls: dict[str, str] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)  # URL: why it, or a part, was not used

    @classmethod
    def of(cls, plan: DayPlan, version: Version, is_new: bool) -> "Outcome":
        store, lineage = Store(plan.store), version.lineage
        files = lineage.skipped_inputs + lineage.inputs if is_new else plan.skipped
        return cls(
            plan.site_name,
            plan.date,
            "published" if is_new else "unchanged",
            "; ".join(lineage.reasons) if is_new else "",
            lineage.version,
            {name: store.asset_url(version, name) for name in ("product", "quicklook")},
            {file.url: file.cause for file in files if file.cause},
        )

    @classmethod
    def failed(cls, plan: DayPlan, error: BaseException) -> "Outcome":
        expected = isinstance(error, InputError | StorageError)
        why = str(error) if expected else f"{type(error).__name__}: {error}"
        return cls(plan.site_name, plan.date, "failed", why)
