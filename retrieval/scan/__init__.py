"""The product of two radars' range-height scans. `pipeline.py` lists its stages."""
