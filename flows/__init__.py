"""What runs and when: the Prefect flows and the command line."""

import tasks  # noqa: F401  (turns telemetry off before any flow imports Prefect)
