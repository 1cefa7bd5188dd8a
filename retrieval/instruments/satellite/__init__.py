"""Imager files: MODIS granules, and tables of pixels."""

from retrieval.instruments.satellite.modis_l1b import with_geolocation

__all__ = ["with_geolocation"]
