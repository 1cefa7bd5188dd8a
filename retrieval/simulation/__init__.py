"""Clouds with known truth, and the files that instruments under them would write."""
