"""The bands of a MODIS level 1b granule, from counts to physical values."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.hdf4 import Hdf4File
from retrieval.instruments.satellite.modis_metadata import ROWS_IN_SCAN, Granule
from retrieval.instruments.satellite.standard import SATURATION_CODES

LARGEST_COUNT = 32767
UNUSABLE = 15  # the uncertainty index of a bad value, also of one that was filled in
LISTED_DETECTORS = 490


@dataclass(frozen=True)
class Band:
    number: str
    dataset: str
    quantity: str  # "reflectance" or "radiance"
    first_detector: int  # in the lists of dead and noisy detectors
    detectors_in_row: int


BANDS = {
    "r063": Band("1", "EV_250_Aggr1km_RefSB", "reflectance", 0, 4),
    "r124": Band("5", "EV_500_Aggr1km_RefSB", "reflectance", 120, 2),
    "r165": Band("6", "EV_500_Aggr1km_RefSB", "reflectance", 140, 2),
    "r215": Band("7", "EV_500_Aggr1km_RefSB", "reflectance", 160, 2),
    "radiance_375": Band("20", "EV_1KM_Emissive", "radiance", 320, 1),
    "radiance_11": Band("31", "EV_1KM_Emissive", "radiance", 430, 1),
}


def read_bands(file: Hdf4File, granule: Granule, solar_zenith: Array) -> dict[str, Array]:
    """Every band, all missing if the file lacks it, and where any was saturated."""
    layers = {name: _layer(file, band) for name, band in BANDS.items()}
    if layers["r063"] is None:
        file.refuse("it has no band 1")
    if all(layers[name] is None for name in ("r124", "r165", "r215", "radiance_375")):
        file.refuse("it has none of the near-infrared bands 5, 6, 7 and 20")
    cosine = np.where(solar_zenith < 90, np.cos(np.radians(solar_zenith)), np.nan)
    fields = {"saturated": np.zeros(granule.shape, bool)}
    for name, band in BANDS.items():
        if (layer := layers[name]) is None:
            file.notes.append(f"it has no band {band.number}")
            fields[name] = np.full(granule.shape, np.nan, np.float32)
            continue
        values, saturated = _values(file, band, layer, granule.shape)
        # A row is the mean of its working detectors, and is made up if there is none.
        lost = _listed(file, "Dead", band, len(values)).all(axis=1)
        if (granule.platform, band.number) == ("aqua", "6"):
            lost = _lost_in_aqua_band_6(file, np.isfinite(values) | saturated, fields["r063"])
        values[lost], saturated[lost] = np.nan, False
        if band.quantity == "reflectance":
            values /= cosine
        fields[name] = values
        fields["saturated"] |= saturated
    return fields


def _layer(file: Hdf4File, band: Band) -> int | None:
    if not file.has(band.dataset):
        return None
    names = [name.strip() for name in file.attribute("band_names", band.dataset).split(",")]
    shape = file.shape(band.dataset)
    if names == [""] or shape[:-2] != (len(names),):
        file.refuse(f"{band.dataset} has shape {shape}, which its band_names do not match")
    return names.index(band.number) if band.number in names else None


def _values(file: Hdf4File, band: Band, layer: int, shape: tuple[int, int]) -> tuple[Array, Array]:
    layers, *image = file.shape(band.dataset)
    if tuple(image) != shape:
        file.refuse(f"{band.dataset} has shape {tuple(image)}, but band 1 has {shape}")
    scales, offsets = (
        file.numbers(f"{band.quantity}_{part}", band.dataset) for part in ("scales", "offsets")
    )
    if not scales.size == offsets.size == layers or not 0 < scales[layer] < np.inf:
        file.refuse(
            f"{band.dataset} lacks the {band.quantity} scale or offset of band {band.number}"
        )
    counts = file.image(band.dataset, layer)
    if counts.dtype.kind == "f":
        file.refuse(f"{band.dataset} holds floating-point numbers, not counts")
    counts = counts.astype(np.uint16, copy=False)
    values = np.float32(scales[layer]) * (counts - np.float32(offsets[layer]))
    values[counts > LARGEST_COUNT] = np.nan
    indexes = f"{band.dataset}_Uncert_Indexes"
    if file.has(indexes) and file.shape(indexes) == (layers, *shape):
        values[file.image(indexes, layer) == UNUSABLE] = np.nan
    return values, np.isin(counts, SATURATION_CODES)


def _listed(file: Hdf4File, fault: str, band: Band, rows: int) -> Array:
    """Which of each row's detectors the file lists with this fault."""
    listed = file.numbers(f"{fault} Detector List")
    if listed.size != LISTED_DETECTORS:
        listed = np.zeros(LISTED_DETECTORS)
    own = listed[band.first_detector :][: ROWS_IN_SCAN * band.detectors_in_row] != 0
    return own.reshape(ROWS_IN_SCAN, -1)[np.arange(rows) % ROWS_IN_SCAN]


def _lost_in_aqua_band_6(file: Hdf4File, measured: Array, visible: Array) -> Array:
    """Rows with any bad detector; all rows if that is most, or the product would be striped."""
    dead, noisy = (_listed(file, f, BANDS["r165"], len(measured)) for f in ("Dead", "Noisy"))
    lost: Array = np.asarray((dead | noisy).any(axis=1) | ~measured.any(axis=1))
    lit = np.isfinite(visible).any(axis=1)
    if 2 * np.count_nonzero(lost & lit) > np.count_nonzero(lit):
        file.notes.append("band 6 (1.65 um) was left out: most of its detectors are dead or noisy")
        lost[:] = True
    return lost
