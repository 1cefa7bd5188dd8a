"""How a day's run ended."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, get_args

from retrieval.errors import InputError
from tasks.plans.plan import DayPlan
from tasks.storage.location import StorageError
from tasks.store.lineage import GROUND
from tasks.store.versions import Store, Version

State = Literal["published", "stale", "unchanged", "empty", "failed"]
HEADER = ("day", "state", "version", "why")
STATES: tuple[State, ...] = get_args(State)


@dataclass(frozen=True)
class Outcome:
    site: str
    date: dt.date
    state: State
    why: str = ""
    version: int | None = None
    urls: dict[str, str] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)  # URL: why it was not used
    failed_gates: tuple[str, ...] = ()
    product: str = GROUND
    cautions: tuple[str, ...] = ()
    lacks_radar: bool = False  # although its files have had time to arrive
    notes: dict[str, str] = field(default_factory=dict)  # URL of a used file: one note a line

    @property
    def day(self) -> str:
        return f"{self.date}" + f" {self.product}" * (self.product != GROUND)

    @property
    def row(self) -> tuple[object, ...]:
        """Under HEADER."""
        return (
            self.day,
            self.state,
            self.version,
            "; ".join(filter(None, (self.why, *self.failed_gates))),
        )

    @classmethod
    def of(cls, plan: DayPlan, version: Version, is_new: bool) -> "Outcome":
        store, lineage = Store(plan.store), version.lineage
        unused = lineage.skipped_inputs if is_new else plan.skipped
        return cls(
            plan.site_name,
            plan.date,
            "published" if is_new else "unchanged",
            "; ".join(lineage.reasons) if is_new else "",
            lineage.version,
            {name: store.asset_url(version, name) for name in ("product", "quicklook")},
            {file.url: file.cause for file in unused if file.cause},
            tuple(gate["message"] for gate in version.failed_gates),
            plan.product,
            tuple(lineage.cautions) if is_new else (),
            notes={file.url: file.cause for file in lineage.inputs if file.cause and is_new},
        )

    @classmethod
    def plain(cls, plan: DayPlan, state: State, why: str, version: int | None = None) -> "Outcome":
        return cls(plan.site_name, plan.date, state, why, version, product=plan.product)

    @classmethod
    def without_radar(cls, plan: DayPlan, why: str = "no radar data") -> "Outcome":
        """A day that the operator has excluded is no trouble, whatever the gates require."""
        if excluded := plan.excluded:
            store = Store(plan.store)
            old = store.latest(plan.site_name, plan.date, plan.product) if store.exists() else None
            stays = (
                f"; version {old.lineage.version}, made before, stays in the store" if old else ""
            )
            return cls.plain(plan, "empty", excluded + stays)
        if plan.date > plan.site.schedule.last_settled:
            return cls.plain(plan, "empty", why)
        if "radar" in plan.site.gates.instruments:
            why = f"{why}, and gates.instruments requires a radar"
            return cls(plan.site_name, plan.date, "failed", why, lacks_radar=True)
        return cls(plan.site_name, plan.date, "empty", why, lacks_radar=True)

    @classmethod
    def failed(cls, plan: DayPlan, error: BaseException) -> "Outcome":
        expected = isinstance(error, InputError | StorageError)
        why = str(error) if expected else f"{type(error).__name__}: {error}"
        return cls.plain(plan, "failed", why)


def tally(outcomes: list[Outcome]) -> str:
    counts = Counter(outcome.state for outcome in outcomes)
    absent = "published" if counts["stale"] else "stale"  # a dry run has the one, others the other
    return ", ".join(f"{counts[state]} {state}" for state in STATES if state != absent)
