"""Chang and Li's own search: all 271 x 136 pairs of radii, in turn with the optical depth."""

import numba
import numpy as np

from retrieval.physics.cloud_reflectance import node_weights
from retrieval.satellite.retrieve import lookup as grid
from retrieval.satellite.retrieve.forward import (
    interpolated,
    new_weights,
    pixel_tables,
    weigh_nodes,
)

TOPS, BASES = np.linspace(3, 30, 271), np.linspace(3, 30, 136)
BY_TOP, BY_BASE = node_weights(grid.TOP_NODES, TOPS), node_weights(grid.BASE_NODES, BASES)
FINE_DEPTHS = np.geomspace(4, 112, 2000)
BY_DEPTH = node_weights(grid.DEPTH_NODES, FINE_DEPTHS)
TURNS = 3  # the paper: "usually 2-3"


def exhaustive_search(lookup, row, pair_by_pair=False):
    """The state, and eq. 3 with equal weights. row: three angles, albedo, five reflectances.

    pair_by_pair: look each pair up in the tables with the compiled code that the fit uses.
    Otherwise all pairs come at once from two matrix products, which only tables of this
    layout allow, and which is the quickest way that we have found.
    """
    nodes = pixel_tables(lookup, row[None, :3], np.full((1, 5), row[3]), np.zeros(1))
    table = nodes.reshape(5, grid.DEPTH_NODES.size, grid.TOP_NODES.size, -1)

    def at_its_depth(top, base):
        by_node = table @ BY_BASE[base] @ BY_TOP[top]
        place = np.interp(row[4], BY_DEPTH @ by_node[0], np.arange(FINE_DEPTHS.size))
        low = min(int(place), FINE_DEPTHS.size - 2)
        weights = BY_DEPTH[low] + (place - low) * (BY_DEPTH[low + 1] - BY_DEPTH[low])
        return weights, by_node @ weights

    top, base = 70, 35  # 10 um
    for _ in range(TURNS):
        weights, _ = at_its_depth(top, base)
        if pair_by_pair:
            pairs = _each_pair(nodes[:, 0], weights @ np.log(grid.DEPTH_NODES))
        else:
            pairs = BY_TOP @ np.tensordot(weights, table[1:], (0, 1)) @ BY_BASE.T
        pairs -= row[5:, None, None]
        top, base = np.unravel_index(
            np.einsum("cij,cij->ij", pairs, pairs).argmin(), pairs.shape[1:]
        )
    weights, model = at_its_depth(top, base)
    depth = np.exp(weights @ np.log(grid.DEPTH_NODES))
    return (depth, TOPS[top], BASES[base]), np.mean((model[1:] - row[5:]) ** 2)


@numba.njit
def _each_pair(nodes, log_depth):
    pairs, weights = np.empty((4, TOPS.size, BASES.size)), new_weights()
    for i in range(TOPS.size):
        for j in range(BASES.size):
            weigh_nodes(log_depth, np.log(TOPS[i]), np.log(BASES[j]), weights)
            for channel in range(4):
                pairs[channel, i, j] = interpolated(nodes[channel + 1], weights)[0]
    return pairs
