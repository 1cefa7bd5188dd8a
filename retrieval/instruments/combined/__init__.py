"""Files that hold several instruments."""
