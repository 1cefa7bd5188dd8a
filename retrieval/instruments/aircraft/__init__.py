"""Aircraft files. Each format gives a Table, in which probes and position are then found."""
