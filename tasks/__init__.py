"""The outside world: object storage, and thin Prefect tasks round the science stages."""

import os

# Prefect reads these once, when it is first imported, which is always after this.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
