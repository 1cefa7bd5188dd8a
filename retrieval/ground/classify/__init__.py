"""What fills each cell."""
