"""The site's offsets, the radiometer's zero, and one radar matched to the other."""
