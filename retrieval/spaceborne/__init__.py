"""A ground product as a radar in orbit would see it."""
