"""From instrument Datasets to one gridded, classified and corrected day."""
