"""For each product, which files and settings make a day. Nothing here knows Prefect."""
