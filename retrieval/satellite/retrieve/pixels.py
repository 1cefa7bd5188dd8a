"""A batch of pixels: what was measured, what is assumed, and how far each may be off."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments.satellite.standard import ANGLES, REFLECTANCES
from retrieval.physics.modis_atmosphere import VAPOUR, air_mass
from retrieval.settings.satellite import Satellite

TABLE_ERROR, GRANULE_ERROR = 1.0, 2.0  # per cent; the second is MODIS's calibration
SEA = np.array([0.05, 0.05, 0.05, 0.05, 0.03])  # to diffuse light
# Round figures that span grass, crops, forest and bare soil, but not desert or snow.
LAND = np.array([0.08, 0.28, 0.22, 0.12, 0.05])
LAND_ERROR = np.array([0.05, 0.08, 0.08, 0.07, 0.04])
VAPOUR_ERROR = 0.5  # relative
# Of band 20's emission: 1.5 K in the cloud's temperature, and a surface 7 K warmer than that.
TOP_EMISSION_ERROR, SURFACE_EMISSION_ERROR = 0.07, 0.35


@dataclass(frozen=True)
class Pixels:
    """Every field's first axis is the pixel, and its second, if any, the channel or angle."""

    geometry: Array
    seen: Array
    weights: Array  # of eq. 3, summing to one; zero for the visible and any missing channel
    albedo: Array
    black_body: Array
    top_temperature: Array
    saturated: Array
    on_unknown_land: Array
    noise: Array
    albedo_error: Array
    gas_error: Array

    @classmethod
    def of(cls, batch: dict[str, Array], settings: Satellite) -> Self:
        count, is_granule = batch["r063"].size, "black_body" in batch
        geometry = np.stack([batch[name] for name in ANGLES], 1, dtype=float)
        seen = np.stack([batch[name] for name in REFLECTANCES], 1, dtype=float)
        weights = np.where(np.isfinite(seen), [0, *settings.weights], 0.0)
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        land = batch.get("land", np.zeros(count, bool)) & (settings.surface_albedo is None)
        albedo = np.where(land[:, None], LAND, settings.surface_albedo or SEA)
        albedo_error = np.where(land[:, None], LAND_ERROR, settings.surface_albedo_error)
        if "surface_albedo" in batch:
            albedo[:], albedo_error[:] = batch["surface_albedo"][:, None], 0
        vapour_error = VAPOUR_ERROR * settings.vapour_above_cloud * settings.correct_gases
        path = air_mass(geometry[:, :2]).sum(axis=1, keepdims=True) * is_granule
        percent = settings.error_percent or (GRANULE_ERROR if is_granule else TABLE_ERROR)
        size = np.nan_to_num(np.abs(seen))
        return cls(
            geometry=geometry,
            seen=seen,
            weights=weights,
            albedo=albedo,
            black_body=np.nan_to_num(batch.get("black_body", np.zeros(count))).astype(float),
            top_temperature=batch.get("top_temperature", np.full(count, np.nan)),
            saturated=batch.get("saturated", np.zeros(count, bool)),
            on_unknown_land=land,
            noise=size * percent / 100,
            albedo_error=albedo_error,
            gas_error=size * path * VAPOUR * vapour_error,
        )

    def only(self, where: Array) -> Self:
        return type(self)(*(getattr(self, field.name)[where] for field in fields(self)))

    def channel_variance(self, surface_share: Array) -> Array:
        """Of the errors that are independent from one channel to the next."""
        variance = self.noise**2 + (self.albedo_error * surface_share) ** 2
        from_below = SURFACE_EMISSION_ERROR**2 * surface_share[:, -1]
        variance[:, -1] += self.black_body**2 * (TOP_EMISSION_ERROR**2 + from_below)
        return np.asarray(variance)
