"""Imager files: MODIS granules, and tables of pixels."""
