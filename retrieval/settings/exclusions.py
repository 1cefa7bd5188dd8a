"""The site file's [[exclude]] tables."""

import difflib
import re
import unicodedata
from typing import Any

from pydantic import Field, field_validator

from retrieval.settings.period import Period
from retrieval.settings.radars import BANDS, RadarName
from retrieval.settings.section import Section

KINDS = ("radar", "radiometer", "ceilometer", "atmosphere", "weather", "disdrometer", "aircraft")
SYNONYMS = {"lidar": "ceilometer"}
FREQUENCY = re.compile(r"(\d+(?:\.\d+)?) ?(?:ghz)?")
LONGEST_NAME = 200  # characters


class _OfInstrument(Section):
    """A base of its own, so that `instrument` comes before the dates in a lineage."""

    instrument: float | str


class Exclusion(Period, _OfInstrument):
    """A period in which an instrument is known to be wrong."""

    reason: str = Field("no reason given", max_length=500)

    @field_validator("instrument", mode="before")
    @classmethod
    def _names_something(cls, given: Any) -> float | str:
        words = " ".join(unicodedata.normalize("NFKC", str(given)).lower().split())
        # As part of a name, "35" would also take out a CS135.
        if (number := FREQUENCY.fullmatch(words)) and 1 <= float(number[1]) <= 200:
            return float(number[1])
        if (band := re.sub("[- ]?band$", "", words)) in BANDS:
            return band
        if not isinstance(given, str) or not 0 < len(words) <= LONGEST_NAME:
            raise ValueError(
                f"must be a kind ({', '.join(KINDS)}), a radar's band or frequency in GHz,"
                " or part of a name between quotes"
            )
        if words == "satellite":
            raise ValueError("a satellite cannot be excluded; take its files out of the input")
        # As part of a name, a slip would match nothing and leave the bad data in.
        close = difflib.get_close_matches(words, (*KINDS, *SYNONYMS), 1, 0.88)
        if close and words not in close:
            raise ValueError(f'is no kind of instrument (did you mean "{close[0]}"?)')
        return SYNONYMS.get(words, words)

    @field_validator("reason")
    @classmethod
    def _on_one_line(cls, reason: str) -> str:
        return " ".join(reason.split()) or cls.model_fields["reason"].default

    @property
    def radar(self) -> RadarName | None:
        """The band or frequency, if that is how it names its instrument."""
        named: Any = self.instrument
        return named if named in BANDS or isinstance(named, float) else None
