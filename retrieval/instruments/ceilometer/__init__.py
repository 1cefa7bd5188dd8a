"""Ceilometers and lidars."""
