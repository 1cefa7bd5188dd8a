"""Radiometer, cloud base and sounding tables, as people save them."""
