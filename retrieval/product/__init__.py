"""The daily product: its variables, their metadata, and the netCDF file."""
