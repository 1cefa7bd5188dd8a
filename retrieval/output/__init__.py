"""What every product's netCDF file shares."""
