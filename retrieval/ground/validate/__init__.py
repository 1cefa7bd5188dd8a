"""Scores against instruments that a method did not use, and the quality gates."""
