"""Soundings and weather models."""
