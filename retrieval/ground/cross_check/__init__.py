"""Is each instrument sound? One file for each way of failing."""
