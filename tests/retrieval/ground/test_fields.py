"""Each stage against what it says of the day's fields."""

import datetime as dt
import fnmatch

import pytest
import xarray as xr

from retrieval.ground.fields import FIELDS
from retrieval.ground.pipeline import STAGES
from retrieval.ground.working_fields import ATTRIBUTES
from retrieval.simulation.files import write_instruments
from retrieval.simulation.flight import write_flight
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus
from tests.staging import through

ON_THE_GRID = STAGES[3:-1]  # before them there is no grid, and the last takes what is published


def declared(names):
    found = [fnmatch.filter(FIELDS, pattern) for pattern in names.split()]
    assert all(found)
    return {name + end for each in found for name in each for end in ("", "_error")} & set(FIELDS)


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    """For each stage, the fields that it read and those that it made or changed; and the day."""
    folder, date = tmp_path_factory.mktemp("everything"), dt.date(2024, 6, 1)
    truth = make_stratus(Scene(date, seed=1, drizzle=True, clear_minutes=15))
    write_instruments(truth, folder, (KA_BAND, W_BAND))
    write_flight(truth, folder)
    seen, days = {}, []

    def watch(stage, before, site):
        asked, given = set(), dict(getattr(before, "variables", {}))

        def spy(lookup):
            def noting(day, name):
                if isinstance(name, str) and name in given and name in day.variables:
                    asked.update([name] * (day.variables[name].data is given[name].data))
                return lookup(day, name)

            return noting

        copies = {name: variable.copy(deep=True) for name, variable in given.items()}
        with pytest.MonkeyPatch.context() as patch:
            for name in ("__getitem__", "__contains__"):
                patch.setattr(xr.Dataset, name, spy(getattr(xr.Dataset, name)))
            after = stage.run(before, site)
        if stage in ON_THE_GRID:
            made = {n for n in after if n not in copies or not after.variables[n].equals(copies[n])}
            seen[stage.name] = asked - set(after.coords), made
            days.append(after)
        return after

    through(STAGES, folder, {"gates": {"lwp_bias_percent": 0.01}}, date, call=watch)
    return seen, days[-1]


@pytest.mark.parametrize("stage", ON_THE_GRID, ids=lambda stage: stage.name)
def test_a_stage_uses_and_makes_only_what_it_declares(observed, stage):
    used, made = observed[0][stage.name]
    assert used - declared(stage.takes) == set()
    assert made - declared(stage.gives) == set()


def test_what_a_stage_takes_an_earlier_one_gives():
    given = set()
    for stage in STAGES:
        assert declared(stage.takes) <= given
        given |= declared(stage.gives)
    assert given == set(FIELDS)


def test_the_day_holds_the_declared_fields_on_their_dimensions(observed):
    day = observed[1]
    in_dry_weather = {n: f.dims for n, f in FIELDS.items() if "disdrometer_offset" not in n}
    assert {name: day[name].dims for name in day} == in_dry_weather
    assert set(day.attrs) <= set(ATTRIBUTES)
