"""The campaign report: static pages, as a mapping from file names to bytes."""
