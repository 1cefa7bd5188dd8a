"""The product of an imager's reflectances. `pipeline.py` lists its stages."""
