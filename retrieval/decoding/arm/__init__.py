"""The conventions that all of the ARM user facility's files share."""
