"""The best estimate: one optimal estimate from whatever each profile has."""
