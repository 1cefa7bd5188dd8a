"""What was found wrong with an instrument on a day, and when."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from retrieval.arrays import Array
from retrieval.flags import Fault

MOST_LISTED = 3  # periods that a caution names one by one


@dataclass(frozen=True)
class Finding:
    fault: Fault
    instrument: str  # its name
    spans: Array  # (span, 2), in seconds of the day
    account: str  # the evidence, and what was done

    @property
    def kind(self) -> str:
        return str(self.fault.name).split("_")[0].lower()

    @property
    def period(self) -> str:
        # Outward to whole minutes, but not for the few seconds that a sample stands for.
        start, end = self.spans[:, 0] + 5, np.maximum(self.spans[:, 1] - 5, self.spans[:, 0] + 6)
        minutes = np.column_stack([start // 60, -(-end // 60)])
        times = [
            [f"{minute // 60:02}:{minute % 60:02}" for minute in span]
            for span in minutes.clip(0, 1440).astype(int)
        ]
        if len(times) > MOST_LISTED:
            return f"{len(times)} times from {times[0][0]} to {times[-1][1]} UTC"
        return ", ".join(f"{start} to {end}" for start, end in times) + " UTC"

    def __str__(self) -> str:
        return f"the {self.kind} ({self.instrument}), {self.period}: {self.account}"

    def record(self) -> dict[str, Any]:
        flag = str(self.fault.name).lower()
        return {"instrument": self.kind, "flag": flag, "period": self.period, "message": str(self)}

    def touches(self, edges: Array) -> Array:
        """The cells between these edges in time that it bears on."""
        changes = np.zeros(edges.size + 1, int)
        np.add.at(changes, np.maximum(np.searchsorted(edges, self.spans[:, 0], "right") - 1, 0), 1)
        np.add.at(changes, np.searchsorted(edges, self.spans[:, 1]), -1)
        return np.cumsum(changes)[:-2] > 0
