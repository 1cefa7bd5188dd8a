"""The site file's [satellite] table."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from retrieval.settings.section import Section

# Chang and Li (2002), table 2: weights at 1.24, 1.65, 2.15 and 3.75 um, by index number.
TABLE_2 = {
    1: (50, 50, 0, 0),
    2: (50, 40, 10, 0),
    3: (33, 34, 33, 0),
    4: (10, 40, 50, 0),
    5: (0, 50, 50, 0),
    6: (0, 50, 40, 10),
    7: (0, 33, 34, 33),
    8: (0, 10, 40, 50),
    9: (0, 0, 50, 50),
}

Weight = Annotated[float, Field(ge=0)]
Albedo = Annotated[float, Field(ge=0, le=0.7)]


class Satellite(Section):
    weights: tuple[Weight, ...] = Field((25, 25, 25, 25), min_length=4, max_length=4)
    error_percent: float | None = Field(None, gt=0, le=20)  # of each reflectance
    surface_albedo: tuple[Albedo, ...] | None = Field(None, min_length=5, max_length=5)
    surface_albedo_error: float = Field(0.02, ge=0, le=0.3)
    correct_gases: bool = True
    vapour_above_cloud: float = Field(10, ge=0, le=40)  # kg m-2
    coldest_top: float = Field(-20, ge=-38, le=0)  # degC
    bands: Literal["paper", "terra", "aqua", "custom"] | None = None  # of a table of pixels
    tables: tuple[str, ...] = ()
    distance: float = Field(5000, ge=500, le=50_000)  # m from the site, for the comparison
    minutes: float = Field(15, ge=1, le=120)  # either side of the overpass

    @field_validator("weights", mode="before")
    @classmethod
    def _by_index_number(cls, weights: Any) -> Any:
        if not isinstance(weights, int):
            return weights
        if weights not in TABLE_2:
            raise ValueError("must be four weights, or an index number from 1 to 9")
        return TABLE_2[weights]

    @field_validator("weights")
    @classmethod
    def _two_channels(cls, weights: tuple[float, ...]) -> tuple[float, ...]:
        if sum(weight > 0 for weight in weights) < 2:
            raise ValueError("top and base need at least two channels with weight")
        return weights

    @field_validator("surface_albedo", mode="before")
    @classmethod
    def _one_for_all(cls, albedo: Any) -> Any:
        return [albedo] * 5 if isinstance(albedo, int | float) else albedo

    @field_validator("tables", mode="before")
    @classmethod
    def _one_or_several(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, str) else tables
