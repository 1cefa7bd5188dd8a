"""Bulk properties of aircraft droplet spectra."""
