"""A flight's samples, matched to the radar's cells."""
