"""The daily time-height product. `pipeline.py` lists its stages."""
