"""The vertical profile of droplet radius from an imager's reflectances: Chang and Li (2002)."""
