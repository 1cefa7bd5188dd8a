"""Two radars made comparable, so that what differs between them is water."""
