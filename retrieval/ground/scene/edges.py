"""Where a layer's droplets would begin and end, if it has any, and how well that is known."""

import numpy as np
from scipy.special import logit, ndtr

from retrieval.arrays import Array, levels_up, ratio, to_db
from retrieval.flags import BaseSource, first_status
from retrieval.ground import assumptions as assume
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.ground.scene.echoes import Echoes
from retrieval.ground.scene.tracks import over, through_time
from retrieval.ground.sensitivity import Sensitivity


class Edges:
    """One value for each layer. `hanging` is the chance that echo hangs under its base."""

    def __init__(self, echoes: Echoes, icy: Array) -> None:
        """`icy` is the chance that what falls from the droplets is ice."""
        layers, cell, lidar = echoes.layers, echoes.cell, echoes.has_base
        bottom = echoes.bottom + cell * (1 - layers.at_bottom(echoes.filled)) * (layers.size > 1)
        top = _tops(echoes)
        hanging, inside, spread = _base_in_the_echo(echoes, bottom, top, icy)
        hidden = np.clip(inside, bottom, np.maximum(top - assume.THINNEST_DRIZZLING, bottom))
        clean, fades = _base_of_clean_echo(echoes, bottom, top)
        base = np.where(lidar, echoes.lidar_base, clean + hanging * (hidden - clean))
        ground, level = echoes.day.attrs["altitude"], echoes.day["condensation_level"].values
        likely = np.where(np.isnan(level), (ground + echoes.lowest_seen) / 2, level)[echoes.profile]
        # A lowest gate is often lost to clutter, so a base just over it is not seen either.
        shown = bottom + hanging * (hidden - bottom)
        unseen = ~lidar & (shown < echoes.lowest_seen[echoes.profile] + assume.GRAIN)
        base = np.where(unseen, np.minimum(likely, base), base)
        self.deeper = assume.UNSEEN_AT_BASE * (1 - fades * (1 - hanging)) * ~(lidar | unseen)
        sources = {
            BaseSource.LIDAR: lidar,
            BaseSource.UNDER_FIRST_GATE: unseen,
            BaseSource.FALLING_ECHO: hanging > 0.5,
        }
        self.base, self.source = base, first_status(sources, BaseSource.ECHO_BOTTOM)
        spread = np.maximum(np.minimum(spread, (top - bottom) / 3), assume.HIDDEN_BASE_ERROR)
        doubt = np.maximum(hanging, unseen)
        error = doubt * spread + (1 - doubt) * assume.ECHO_BASE_ERROR
        self.base_error = np.where(lidar, assume.LIDAR_BASE_ERROR, error)
        self.hanging = np.where(lidar, echoes.follow(base - bottom > assume.UNDER_BASE), hanging)

        # A lidar's cloud in deep ice ends somewhere inside it.
        ceiling = np.maximum(base, bottom) + assume.HIDDEN_DEPTH
        buried = lidar & (icy > 0.5) & (echoes.top_celsius < assume.LIQUID_TOPS)
        buried &= top > ceiling + assume.HIDDEN_DEPTH
        self.top = np.maximum(np.where(buried, ceiling, top), base + cell / 2)
        self.top_error = np.where(buried, assume.HIDDEN_DEPTH / 2, assume.TOP_ERROR)

        floor = echoes.height[0, 0] - cell / 2
        first = np.clip((base - floor) // cell, 0, layers.top).astype(int)
        # Echo that ends just under the base is the radar's blur, not drizzle.
        self.only_blur = (base - echoes.bottom < assume.UNDER_BASE) & (self.hanging < 0.5)
        first = np.where(self.only_blur, np.minimum(first, layers.bottom), first)
        stacked = ~echoes.lowest & ~np.roll(echoes.foreign, 1)
        self.first = np.where(stacked, np.maximum(first, np.roll(layers.top, 1) + 1), first)
        self.last = np.where(buried, (ceiling - floor) // cell, layers.top).astype(int)


def _tops(echoes: Echoes) -> Array:
    """The radar's pulse smears a top upward by some tens of metres. It is where the top of a
    typical cloud would give the fall in reflectivity that is seen, and never above the echo."""
    layers, cell, power = echoes.layers, echoes.cell, echoes.day["measured"].values
    echo_top = echoes.top - cell * (1 - layers.at_top(echoes.filled)) * (layers.size > 1)
    down = np.arange(3)[:, None]
    near_top = power[echoes.profile, layers.top - down]
    last, second, third = np.where(layers.size > down, near_top, np.nan)
    only_smear = (last < assume.SMEAR ** (cell / assume.GRAIN) * second) & np.isfinite(third)
    reach = CloudEdges.of(echoes.day).top_for(np.where(only_smear, second / third, last / second))
    return np.fmin(echo_top, echoes.top - cell * (1 + only_smear) + reach)


def _base_of_clean_echo(echoes: Echoes, bottom: Array, top: Array) -> tuple[Array, Array]:
    """And from 0 to 1, whether the echo fades out there. Reflectivity grows as the square of the
    height in a cloud, so the less it stands out of the radar's floor, the more is too faint."""
    layers, power = echoes.layers, echoes.day["measured"].values
    floor, most = Sensitivity(echoes.day).at(echoes.profile, layers.bottom), layers.max(power)
    faint = np.sqrt(np.minimum(floor / most, 1)) * np.minimum(top - bottom, assume.HALF_LOST)
    blur = assume.PULSE_REACH * echoes.day["range_blur"].values[layers.bottom]
    fades = to_db(most * layers.at_bottom(echoes.filled) / layers.at_bottom(power))
    fades = np.clip(fades / (2 * assume.DB_SOFTNESS), 0, 1) * ~echoes.touches_below
    return bottom + fades * (np.minimum(blur, (top - bottom) / 2) - faint), fades


def _base_in_the_echo(
    echoes: Echoes, bottom: Array, top: Array, icy: Array
) -> tuple[Array, Array, Array]:
    """The chance that the base is above the echo's bottom; and then its height and spread.

    What falls grows on its way down a cloud, and fades under it. Each cell is tried as the base.
    """
    day, layers, cell = echoes.day, echoes.layers, echoes.cell
    # Times the speed, so that droplets, which do not fall, have no part in it.
    flux = through_time(day, echoes.dbz, assume.SHOWER_TIME) + 0 * echoes.dbz
    flux += to_db(np.maximum(np.nan_to_num(echoes.speed, nan=1), assume.SPEED_SOFTNESS))
    at_base = layers.paint(icy * assume.ICE_AT_BASE + (1 - icy) * assume.DRIZZLE_AT_BASE)
    reach = max(assume.GRAIN, cell)
    fading = (levels_up(flux, reach / cell) - levels_up(flux, -reach / cell)) * 50 / reach
    fades = over(fading, at_base, assume.DB_SOFTNESS / 4)
    spent = through_time(day, fades, assume.EDDY_TIME)[layers.mask]
    spent, doubt = np.nan_to_num(spent, nan=assume.EDGE_FADES), assume.CELL_MISLEADS
    # Without velocities, only its strength gives drizzle away.
    strong = echoes.stronger_than(echoes.limits.drizzle_dbz)[layers.of_cell]
    falls = over(echoes.speed[layers.mask], assume.SLOWEST_DRIZZLE, assume.SPEED_SOFTNESS / 2)
    under = logit(np.clip(np.where(np.isnan(falls), strong, falls) * spent, doubt, 1 - doubt))

    layer, height = layers.of_cell, echoes.height[layers.mask]
    under *= np.minimum(cell / assume.INDEPENDENT_DEPTH, assume.MOST_PIECES / layers.size)[layer]
    under *= echoes.filled[layers.mask]
    fit = np.cumsum(under) - under
    fit += under / 2 - fit[layers.first_cell][layer]
    depth = np.maximum(top[layer] - height, cell / 4)
    usual = np.log(depth / assume.HIDDEN_DEPTH) / assume.DEPTH_SPREAD
    prior = np.exp(-(usual**2) / 2) * cell / (depth * assume.DEPTH_SPREAD * np.sqrt(2 * np.pi))
    level = day["condensation_level"].values[echoes.profile][layer]
    lifted = (height - level) / assume.CONDENSATION_ERROR
    prior *= np.nan_to_num(ndtr(lifted + 1) + np.exp(-(lifted**2) / 2), nan=1) + 1 / assume.STRONG

    weight = prior * np.exp(fit)
    total, first, second = (np.bincount(layer, weight * height**n, top.size) for n in range(3))
    # Or else the cloud reaches the bottom of its echo, which a deep one seldom does.
    reaches = ndtr(-np.log(np.maximum(top - bottom, 1) / assume.HIDDEN_DEPTH) / assume.DEPTH_SPREAD)
    chance, mean = total / (total + reaches), first / total
    hanging, usual, square = (
        echoes.follow(chance * each, assume.BASE_TIME) for each in (1, mean, second / total)
    )
    usual, square = ratio(usual, hanging, 0), ratio(square, hanging, 0)
    # A base does move, so a profile that shows it plainly is believed over its track.
    own = assume.BASE_MOVES**2 / (assume.BASE_MOVES**2 + second / total - mean**2)
    base, spread = usual + own * chance * (mean - usual), np.sqrt(np.maximum(square - usual**2, 0))
    return over(echoes.follow(chance), 0.5, assume.SHARE_SOFTNESS), base, spread
