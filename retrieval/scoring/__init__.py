"""Statistics, and the scores that are taken from finished products."""
