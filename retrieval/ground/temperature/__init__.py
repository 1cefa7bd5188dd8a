"""Temperature from the best evidence: a model, a station, the melting layer, or the climate."""
