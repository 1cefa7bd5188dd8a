"""Write a whole simulated day that both cloudwater and CloudnetPy can read."""

import datetime as dt
from dataclasses import replace

import numpy as np

from retrieval.simulation import files, observe
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.stratus import Scene, make_stratus

GATES = 400
SPELL_HOURS = 3


def write_full_day(folder, date=dt.date(2024, 6, 1), radars=(KA_BAND, W_BAND)):
    """Stratus all day, drizzling in every other spell, under cirrus for a quarter of it."""
    scene = Scene(date, start_hour=0, hours=SPELL_HOURS)
    spells = [
        make_stratus(replace(scene, start_hour=hour, seed=hour, drizzle=bool(hour % 2)))
        for hour in range(0, 24, SPELL_HOURS)
    ]
    random = np.random.default_rng(0)

    def all_day(record_of):
        records = [record_of(spell) for spell in spells]
        joined = {name: np.concatenate([record[name] for record in records]) for name in records[0]}
        if "range" not in joined:
            return joined
        gates = records[0]["range"]
        wider = ((0, 0), (0, GATES - gates.size))
        joined = {
            n: np.pad(v, wider, constant_values=np.nan) if v.ndim == 2 else v
            for n, v in joined.items()
        }
        return joined | {"range": gates[0] + (gates[1] - gates[0]) * np.arange(GATES)}

    datasets = {}
    for radar in radars:
        record = all_day(lambda spell, radar=radar: observe.radar_record(spell, radar, random))
        cirrus = np.ix_(record["seconds"] > 18 * 3600, np.abs(record["range"] - 8000) < 750)
        record["dbz"][cirrus] = random.normal(-15, 0.5, record["dbz"][cirrus].shape)
        record["velocity"][cirrus] = random.normal(-0.7, 0.05, record["dbz"][cirrus].shape)
        dataset = files.radar_file(scene, radar.frequency, record)
        dataset["nyquist_velocity"] = (), 10.0, {"units": "m s-1"}
        datasets[f"radar-{radar.frequency:.0f}"] = dataset
    datasets["lidar"] = files.lidar_file(scene, all_day(lambda s: observe.lidar_record(s, random)))
    datasets["radiometer"] = files.radiometer_file(
        scene, all_day(lambda s: observe.radiometer_record(s, random))
    )
    model = datasets["ecmwf"] = files.model_file(scene, observe.model_record(spells[0]))
    for name, value, units in (("uwind", 5, "m s-1"), ("vwind", 2, "m s-1"), ("rh", 0.8, "1")):
        model[name] = model["q"].dims, np.full(model["q"].shape, value), {"units": units}
    for dataset in datasets.values():
        dataset.attrs["file_uuid"] = "00000000-0000-0000-0000-000000000000"
    return {name: files.write(dataset, scene, folder, name) for name, dataset in datasets.items()}
