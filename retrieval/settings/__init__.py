"""The site file, and what follows from its settings alone."""
