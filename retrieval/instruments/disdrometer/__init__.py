"""Disdrometers."""
