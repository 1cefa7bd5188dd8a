"""The scene as it is published, once the radiometer has been heard. The fit has no part in it."""

import numpy as np
import xarray as xr
from scipy.special import ndtr

from retrieval.arrays import Array, ratio
from retrieval.cells import cell_depth
from retrieval.flags import BaseSource, Clue, Reading, Target
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.layers import DropletLayers, Kind
from retrieval.layers import by_profile, cells_of
from retrieval.physics.water import HALF_MELTED


class Verdict:
    """By layer, `told` is the radiometer's likelihood ratio for droplets; `holds` the outcome."""

    def __init__(self, day: xr.Dataset, layers: DropletLayers, told: Array, holds: Array) -> None:
        self.day, self.layers, self.told, self.holds = day, layers, told, holds
        self.chance = layers.chance * told / (layers.chance * told + 1 - layers.chance)
        self.denied = ~holds & (layers.chance > 0.5) & (layers.kind != Kind.ANYWHERE)

    def classes(self) -> Array:
        layers, target = self.layers, self.day["seen_class"].values.copy()
        cloud = np.isin(target, (Target.CLOUD, Target.DRIZZLING_CLOUD, Target.MIXED_PHASE))
        layer, level = cells_of(layers.first, layers.last)
        cells = layers.profile[layer], level
        seen, power = target[cells], self.day["measured"].values[cells]
        icy, holds = np.isin(seen, (Target.ICE, Target.MIXED_PHASE)), self.holds[layer]
        gone = self.denied[layer] & cloud[cells]
        frozen = self.day["temperature"].values[cells] < HALF_MELTED
        rules = [
            (holds & icy, Target.MIXED_PHASE),
            (holds & ~cloud[cells] & (layers.kind[layer] == Kind.CLOUD), Target.CLOUD),
            (gone & np.isnan(power), Target.NO_RADAR_DATA),
            (gone & (power == 0), Target.CLEAR),
            (gone & (icy | (layers.else_ice[layer] & frozen)), Target.ICE),
            (gone & layers.else_ice[layer], Target.DRIZZLE),
            (gone, Target.UNIDENTIFIED),
        ]
        target[cells] = np.select([rule[0] for rule in rules], [rule[1] for rule in rules], seen)
        return target

    def liquid_probability(self) -> Array:
        """That the layer holds droplets, and that they reach into this cell."""
        day, layers, half = self.day, self.layers, cell_depth(self.day) / 2
        height = day["height"].values
        field = np.where(np.isnan(day["measured"].values), np.nan, 0).astype(np.float32)
        bottom, top = (
            np.searchsorted(height, layers.of(day, f"echo_{e}")) for e in ("bottom", "top")
        )
        layer, level = cells_of(np.minimum(bottom, layers.first), top - 1)
        base = layers.of(day, "liquid_base")[layer]
        inside = ndtr((height[level] + half - base) / layers.of(day, "liquid_base_error")[layer])
        inside *= ndtr((layers.top[layer] - height[level] + half) / layers.top_error[layer])
        # A cloud that rains reaches down from its top. In ice, droplets may be at any height.
        down = np.log(np.maximum(layers.top[layer] - height[level], half) / assume.HIDDEN_DEPTH)
        share = np.minimum(assume.HIDDEN_DEPTH / (layers.top - layers.base), 1)[layer]
        rains = layers.of(day, "echo_reading")[layer] == Reading.DROPLETS
        share = np.where(rains, ndtr(-down / assume.DEPTH_SPREAD), share)
        share *= level <= layers.last[layer]
        inside = np.where(layers.kind[layer] == Kind.ANYWHERE, share, inside)
        field[layers.profile[layer], level] = np.round(inside * self.chance[layer], 2)
        rows = np.flatnonzero(np.isfinite(unseen := day["unseen_base"].values))
        field[rows, np.searchsorted(height[:-1] + half, unseen[rows], "right")] = 1
        return field

    def echoes(self) -> dict[str, Array]:
        """Each reading's probability and evidence, by (time, echo)."""
        layers, before = self.layers, self.layers.sureness
        liquid = layers.of(self.day, "echo_reading") <= Reading.DROPLETS_AND_ICE
        after = before * np.where(liquid, self.told, 1) / (layers.chance * (self.told - 1) + 1)
        fields = {
            name: self.day[f"seen_{name}"].values.copy() for name in ("probability", "evidence")
        }
        fields["probability"][layers.profile, layers.slot] = np.round(after, 3)
        was, now = (np.log10(ratio(p, 1 - p + 1e-9)) for p in (before, after))
        fields["evidence"][layers.profile, layers.slot, Clue.RADIOMETER] = now - was
        return {
            "echo_probability": fields["probability"],
            "echo_evidence": fields["evidence"].round(1),
        }

    def liquid_layers(self, paths: dict[str, Array]) -> dict[str, Array]:
        """By (time, layer), with any that only the lidar sees; and the outer edges, by time."""
        day, layers, count = self.day, self.layers[self.holds], self.day.sizes["time"]
        anywhere, depth = layers.kind == Kind.ANYWHERE, layers.top - layers.base
        base_error = layers.of(day, "liquid_base_error")
        own = {name: each[self.holds] for name, each in paths.items()} | {
            "layer_base": layers.of(day, "liquid_base"),
            "layer_base_error": np.where(anywhere, depth / 2, base_error),
            "layer_top": layers.top,
            "layer_top_error": np.where(anywhere, depth / 2, layers.top_error),
            "layer_base_source": layers.of(day, "liquid_source"),
        }
        rows = np.flatnonzero(np.isfinite(day["unseen_base"].values))
        unseen = {
            "layer_base": day["unseen_base"].values[rows],
            "layer_base_error": assume.LIDAR_BASE_ERROR,
            "layer_base_source": BaseSource.LIDAR,
        }
        every = {
            name: np.append(values, np.full(rows.size, unseen.get(name, np.nan), values.dtype))
            for name, values in own.items()
        }
        profile = np.append(layers.profile, rows)
        order = np.lexsort((every["layer_base"], profile))
        tables = {
            name: by_profile(profile[order], each[order], count) for name, each in every.items()
        }
        highest = np.arange(count), np.nan_to_num(tables["layer_top"], nan=-np.inf).argmax(axis=1)
        for end in ("", "_error"):
            tables[f"cloud_base_height{end}"] = tables[f"layer_base{end}"][:, 0]
            tables[f"cloud_top_height{end}"] = tables[f"layer_top{end}"][highest]
        return tables
