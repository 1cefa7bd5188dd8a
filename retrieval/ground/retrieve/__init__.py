"""The methods, one a file. `joint/` is the best estimate."""
