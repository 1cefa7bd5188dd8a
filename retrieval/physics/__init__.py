"""Gas, water and droplet physics: arrays in, arrays out."""
