"""The site file: every setting, its default and its limits."""

import datetime as dt
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator, model_validator

from retrieval.settings.droplet_periods import Droplets, droplets_of_day
from retrieval.settings.exclusions import Exclusion
from retrieval.settings.period import cut_to_day, first_clash
from retrieval.settings.radars import Calibration, RadarName, frequency_range, names_radar
from retrieval.settings.satellite import Satellite
from retrieval.settings.section import Section

Needed = Literal[
    "radar", "radiometer", "ceilometer", "atmosphere", "disdrometer", "second_radar", "weather"
]
Check = Literal[
    "interference",
    "altitudes",
    "lidar_calibration",
    "lidar_bases",
    "scans",
    "clocks",
    "sun",
    "dew",
    "power",
    "thermometer",
]


class Grid(Section):
    time_step: int = Field(20, ge=2, le=600)
    height_step: float = Field(40, ge=10, le=250)
    top: float = Field(10_000, ge=500, le=20_000)

    @field_validator("time_step")
    @classmethod
    def _divides_a_day(cls, step: int) -> int:
        if 86_400 % step:
            raise ValueError("must divide a day of 86400 s evenly")
        return step


class Thresholds(Section):
    minimum_snr: float = Field(-20, ge=-40, le=20)
    drizzle_dbz: float = Field(-15, ge=-40, le=0)
    drizzle_rule: Literal["profile", "lower_half"] = "profile"
    drizzle_fall_speed: float = Field(0.4, gt=0, le=3)
    rain_dbz: float = Field(12, ge=-10, le=40)
    rain_fall_speed: float = Field(3, gt=0, le=10)
    coldest_liquid: float = Field(-25, ge=-38, le=0)


class Radiometer(Section):
    error: float = Field(20, gt=0, le=200)
    zero_on_clear_sky: bool = True
    drying_minutes: float = Field(15, ge=0, le=360)
    trust_wet_flag: bool = True


class CrossCheck(Section):
    skip: tuple[Check, ...] = ()  # checks that are known to mislead at the site


class Atmosphere(Section):
    """What stands in where there is no sounding or model."""

    fallback: Literal["standard", "matrosov"] = "standard"
    surface_temperature: float | None = Field(None, ge=-70, le=55)
    surface_pressure: float | None = Field(None, ge=450, le=1100)
    vapour_path: float | None = Field(None, gt=0, le=90)


class DualFrequency(Section):
    enabled: bool = True
    matching: Literal["drifting", "second_gate"] = "drifting"
    total_variation: Literal["neighbours", "constrained"] = "neighbours"
    vapour_model: Literal["itu", "colon_diaz"] = "itu"
    water_model: Literal["itu", "liebe"] = "itu"


class Scan(Section):
    elevation_step: float = Field(1, ge=0.1, le=5)  # degrees
    farthest: float = Field(8000, ge=500, le=30_000)  # m of range


class Instruments(Section):
    """Which of several instruments to use: part of its description, or "none"."""

    radar: RadarName | None = None
    radiometer: str | None = None
    ceilometer: str | None = None
    atmosphere: str | None = None
    weather: str | None = None
    disdrometer: str | None = None
    prefer: tuple[str, ...] = ()  # parts of descriptions; these win among their kind or band
    radar_mode: str | None = None  # of a radar whose files interleave several
    on_ship: bool = False  # for files that do not show it


class Tables(Section):
    """What CSV tables of the radiometer, cloud base or soundings do not say."""

    date_order: Literal["day_first", "month_first"] | None = None
    units: dict[str, str] = Field(default_factory=dict)  # by column


class Probe(Section):
    """A size spectrum, for aircraft files that do not describe their own."""

    columns: str | tuple[str, ...] | None = None  # names or patterns, from the smallest bin up
    edges: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(None, min_length=2)
    edge_units: Literal["um", "mm"] | None = None
    size: Literal["diameter", "radius"] | None = None
    units: str | None = None
    normalised: Literal["no", "log10", "ln"] | None = None

    @field_validator("edges")
    @classmethod
    def _increasing(cls, edges: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if edges and list(edges) != sorted(set(edges)):
            raise ValueError("must increase")
        return edges


class Aircraft(Section):
    """What aircraft files do not say, and the rules of Frisch et al. (2002) for matching."""

    latitude: str | None = None  # these four name columns
    longitude: str | None = None
    altitude: str | None = None
    ice: str | None = None
    units: dict[str, str] = Field(default_factory=dict)  # by column
    droplets: Probe = Probe()
    large_drops: Probe = Probe()
    distance: float = Field(1500, gt=0, le=20_000)  # m
    largest_shift: float = Field(200, ge=0, le=500)  # m
    fewest_droplets: float = Field(10, ge=0, le=1000)  # cm-3
    large_drop_db: float = Field(1, gt=0, le=30)
    most_ice: float = Field(1, ge=0)  # L-1


class ArchiveChoice(Section):
    """What to take from an archive. Nothing means all that the retrieval can use."""

    products: tuple[Annotated[str, Field(pattern=r"^[\w*-]+$")], ...] = ()  # of Cloudnet
    datastreams: tuple[Annotated[str, Field(pattern=r"^\w+\.\w\w$")], ...] = ()  # of ARM


class Schedule(Section):
    cron: str = "30 1,7,13,19 * * *"  # UTC
    look_back_days: int = Field(7, ge=1, le=366)
    settle_hours: float = Field(1, ge=0, le=240)

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        try:
            CronSim(cron, dt.datetime(2000, 1, 1))
        except CronSimError as error:
            raise ValueError(f"is not a cron expression ({error})") from None
        return cron

    def days_for(self, scheduled: dt.datetime) -> tuple[dt.date, dt.date]:
        """The first and last day of a run: only days that have ended, and had time to arrive."""
        settled = scheduled.astimezone(dt.UTC) - dt.timedelta(days=1, hours=self.settle_hours)
        return settled.date() - dt.timedelta(days=self.look_back_days - 1), settled.date()

    @property
    def last_settled(self) -> dt.date:
        return self.days_for(dt.datetime.now(dt.UTC))[1]


class Gates(Section):
    """Limits beyond which a product is marked. One that is left out is not checked."""

    lwp_bias_percent: float | None = Field(None, gt=0)
    dual_lwp_bias: float | None = Field(None, gt=0)  # g m-2
    calibration_jump_db: float | None = Field(None, gt=0)
    instruments: tuple[Needed, ...] = ()


class Site(Section):
    name: str | None = Field(None, min_length=1, max_length=100)
    air_mass: Literal["continental", "marine"] = "continental"
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    altitude: float | None = Field(None, ge=-450, le=6000)
    input: str | None = None
    store: str | None = None
    archive: ArchiveChoice = ArchiveChoice()
    schedule: Schedule = Schedule()
    gates: Gates = Gates()
    grid: Grid = Grid()
    thresholds: Thresholds = Thresholds()
    droplets: tuple[Droplets, ...] = ()
    radiometer: Radiometer = Radiometer()
    cross_check: CrossCheck = CrossCheck()
    atmosphere: Atmosphere = Atmosphere()
    dual_frequency: DualFrequency = DualFrequency()
    scan: Scan = Scan()
    instruments: Instruments = Instruments()
    tables: Tables = Tables()
    aircraft: Aircraft = Aircraft()
    satellite: Satellite = Satellite()
    calibration: tuple[Calibration, ...] = ()
    exclude: tuple[Exclusion, ...] = ()

    @field_validator("name")
    @classmethod
    def _printable(cls, name: str | None) -> str | None:
        has_control = any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name or "")
        if name is not None and (has_control or not name.strip()):
            raise ValueError("must be one line of printable text")
        return name

    @field_validator("input", "store")
    @classmethod
    def _no_credentials(cls, url: str | None) -> str | None:
        if url is not None and holds_credentials(url):
            raise ValueError("must not hold credentials; give them in the environment")
        return url

    @field_validator("droplets", mode="before")
    @classmethod
    def _one_or_several(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, Mapping) else tables

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give latitude and longitude together")
        if clash := first_clash(self.calibration):
            raise ValueError(f"calibration periods {clash[0]} and {clash[1]} overlap")
        if clash := first_clash(self.droplets):
            dated = self.droplets[clash[0] - 1].is_dated
            fault = "overlap" if dated else "both have no dates; give one a start or an end"
            raise ValueError(f"droplets periods {clash[0]} and {clash[1]} {fault}")
        return self

    def settings_for(
        self, day: dt.date, frequencies: list[float], has_flight: bool = False
    ) -> dict[str, Any]:
        """The settings that bear on one day's values, as JSON that `Site` reads back.

        Periods are cut to the day, and calibration's to its radars, so that editing one
        leaves the settings of every other day as they were. Likewise the aircraft
        settings bear only on days with a flight. Which exclusions do depends on the files.
        """
        periods = [
            period
            for period in cut_to_day(self.calibration, day)
            if any(names_radar(period.radar, frequency) for frequency in frequencies)
        ]
        periods.sort(key=lambda period: (period.start, frequency_range(period.radar)))
        aircraft = self.aircraft if has_flight else Aircraft()
        # A day that has values has a radar, so requiring one makes no day stale.
        needed = tuple(name for name in self.gates.instruments if name != "radar")
        gates = self.gates.model_copy(update={"instruments": needed})
        site = self.model_copy(
            update={"calibration": tuple(periods), "aircraft": aircraft, "gates": gates}
        )
        apart = {"input", "store", "archive", "schedule", "satellite", "scan", "exclude"}
        if not self.cross_check.skip:  # earlier releases recorded no such key
            apart.add("cross_check")
        settings = site.model_dump(mode="json", exclude=apart)
        return settings | {"droplets": droplets_of_day(self.droplets, day)}

    def scan_settings(self, day: dt.date, frequencies: list[float]) -> dict[str, Any]:
        shared = self.settings_for(day, frequencies)
        unused = "air_mass", "gates", "droplets", "aircraft", "cross_check"
        own = self.scan.model_dump(mode="json")
        return {key: value for key, value in shared.items() if key not in unused} | {"scan": own}

    def satellite_settings(self) -> dict[str, Any]:
        """Those that bear on the satellite product. Tables count by content, not by path."""
        chosen = self.model_dump(mode="json", include={"name", "latitude", "longitude"})
        return chosen | {"satellite": self.satellite.model_dump(mode="json", exclude={"tables"})}


def holds_credentials(url: str) -> bool:
    """Whether a URL has a user, a password or a query, where tokens travel."""
    if "://" not in url:
        return False
    parts = urlsplit(url)
    return "@" in parts.netloc or bool(parts.query)
