"""Public archives of instrument files, as locations that can only be read."""
