"""The five channels, and where each imager has them. Wavelengths are in um."""

from pathlib import Path

Bands = tuple[tuple[float, ...], ...]

# MODIS bands 1, 5, 6, 7 and 20, each as the centres of five slices that hold equal shares of
# its sunlight: from NASA's spectral responses and the ASTM E-490 solar spectrum.
BANDS: dict[str, Bands] = {
    "paper": ((0.63,), (1.24,), (1.65,), (2.15,), (3.75,)),
    "terra": (
        (0.6251, 0.6360, 0.6463, 0.6556, 0.6658),
        (1.2294, 1.2369, 1.2422, 1.2472, 1.2550),
        (1.6147, 1.6231, 1.6290, 1.6351, 1.6439),
        (2.0876, 2.1012, 2.1118, 2.1243, 2.1432),
        (3.7003, 3.7436, 3.7846, 3.8249, 3.8697),
    ),
    "aqua": (
        (0.6248, 0.6356, 0.6457, 0.6550, 0.6654),
        (1.2288, 1.2364, 1.2414, 1.2464, 1.2537),
        (1.6133, 1.6220, 1.6277, 1.6336, 1.6426),
        (2.0874, 2.1009, 2.1116, 2.1241, 2.1429),
        (3.6919, 3.7354, 3.7768, 3.8172, 3.8616),
    ),
}


def shipped_tables(bands: str) -> Path:
    return Path(__file__).parent / "tables" / f"{bands}.nc"
