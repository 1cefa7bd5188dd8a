"""Range-height scans of two radars, brought to one set of beams and gates."""
