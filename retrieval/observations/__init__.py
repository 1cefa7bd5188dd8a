"""A day's files chosen, read and merged, and the air round them: what products start from."""
