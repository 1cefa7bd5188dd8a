"""What readers share: containers, units, times, noise, and the Dataset that they return."""
