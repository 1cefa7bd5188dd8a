"""What a campaign report needs of one day's product: its samples, not its means."""

import io
import json
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground.validate.comparisons import Comparison, comparisons
from retrieval.report.campaign.climate import NEEDED, climate_of
from retrieval.scoring.thresholds import Samples, ground_samples, pooled
from retrieval.settings.site import Site
from retrieval.spaceborne.simulate import OrbitalView, Orbiter

FIELDS = [
    "reflectivity",
    "dielectric_correction",
    "liquid_attenuation",
    "liquid_attenuation_radar_only",
    "gas_attenuation",
    "temperature",
    "lwc",
    "drizzle_lwc",
    "target_class",
    "height_bounds",
]
SERIES = (
    "lwp",
    "cloud_",
    "aircraft_",
    "quality",
    "retrieval_inputs",
    "radar_frequency",
    "altitude",
)
PAIRED = ("seconds", "retrieved", "measured")


def is_needed(name: str) -> bool:
    return name in FIELDS or name.startswith((*SERIES, *NEEDED))


@dataclass(frozen=True)
class Digest:
    hours: dict[str, float]  # for which each instrument's data was used
    ground: Samples
    orbit: Samples
    compared: list[Comparison]
    flight: xr.Dataset
    climate: Samples

    @classmethod
    def of(cls, product: xr.Dataset, site: Site) -> Self:
        running = ~is_target(product, Target.NO_RADAR_DATA).all(axis=1)
        available = {
            "radar": running,
            "radiometer": running & np.isfinite(product["lwp_mwr"].values),
            "cloud": np.isfinite(product["cloud_top_height"].values),
            "lidar base": np.isfinite(product["cloud_top_height"].values)
            & ~flagged(product, Quality.CLOUD_BASE_FROM_RADAR),
            "two radars": np.isfinite(product.get("lwp_dual_tv", product["lwp"] * np.nan).values),
            "model": running & ~flagged(product, Quality.STANDARD_ATMOSPHERE),
        }
        return cls(
            {
                name: round(where.sum() * site.grid.time_step / 3600, 2)
                for name, where in available.items()
            },
            ground_samples(product, site),
            OrbitalView(product, site, Orbiter()).samples(),
            [each for each in comparisons(product) if each.units != "%"],
            product[[name for name in product.data_vars if str(name).startswith("aircraft_")]],
            climate_of(product, site.grid.time_step / 3600),
        )

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {f"ground {name}": values for name, values in self.ground.items()}
        arrays |= {f"orbit {name}": values for name, values in self.orbit.items()}
        arrays |= {f"climate {name}": values for name, values in self.climate.items()}
        arrays |= {
            f"flight {name}": variable.values for name, variable in self.flight.variables.items()
        }
        for index, each in enumerate(self.compared):
            arrays[f"compared {index}"] = np.array([getattr(each, name) for name in PAIRED])
        about = {
            "hours": self.hours,
            "compared": [(c.variable, c.reference, c.sample, c.units) for c in self.compared],
            "flight": {
                name: (v.dims, {"units": v.attrs.get("units", "")})
                for name, v in self.flight.variables.items()
            },
        }
        packed = io.BytesIO()
        np.savez_compressed(packed, about=json.dumps(about), **arrays)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        with np.load(io.BytesIO(content)) as arrays:
            about = json.loads(str(arrays["about"]))

            def group(prefix: str) -> Samples:
                return {
                    key.split(" ", 1)[1]: arrays[key]
                    for key in arrays
                    if key.startswith(f"{prefix} ")
                }

            paired, flight = group("compared"), group("flight")
            return cls(
                about["hours"],
                group("ground"),
                group("orbit"),
                [Comparison(*names, *paired[str(i)]) for i, names in enumerate(about["compared"])],
                xr.Dataset(
                    {
                        name: (tuple(dims), flight[name], attrs)
                        for name, (dims, attrs) in about["flight"].items()
                    }
                ),
                group("climate"),
            )


def pooled_comparisons(digests: list[Digest]) -> list[Comparison]:
    groups: dict[tuple[str, str], list[Comparison]] = {}
    for each in (each for digest in digests for each in digest.compared):
        groups.setdefault((each.variable, each.sample), []).append(each)
    joined = (
        pooled([{name: getattr(c, name) for name in PAIRED} for c in g]) for g in groups.values()
    )
    return [replace(g[0], **arrays) for g, arrays in zip(groups.values(), joined, strict=True)]  # type: ignore[arg-type]
