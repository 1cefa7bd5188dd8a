"""Immutable versions and their lineage. Nothing here knows Prefect."""
