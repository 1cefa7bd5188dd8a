"""Starting Prefect and Dask."""
