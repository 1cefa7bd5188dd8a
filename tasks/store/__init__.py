"""Object storage, immutable versions and their lineage. Nothing here knows Prefect."""
