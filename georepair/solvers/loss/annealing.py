"""Simulated annealing on how far each depot's loss would overrun the late budget. Compiled."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.solvers.loss.network import LossNetwork


class Cover(NamedTuple):
    """Open depots with each site's two best pairs among them. `totals` is lateness and cost.

    `added[k]` is what losing k would add to the lateness. The first `size[0]` of `depots` are open.
    """

    is_open: Bools
    depots: Ints
    size: Ints
    first: Ints
    second: Ints
    added: Floats
    totals: Floats


def empty_cover(net: LossNetwork) -> Cover:
    m, nobody = len(net.cost), net.site_start[1:] - 1
    totals = np.array([net.lateness[nobody].sum(), 0.0])
    lists = (np.zeros(m, np.int64), np.zeros(1, np.int64), nobody.copy(), nobody.copy())
    return Cover(np.zeros(m + 1, bool), *lists, np.zeros(m + 1), totals)


@jit
def toggle(net: LossNetwork, cover: Cover, candidate: int) -> None:
    opens = not cover.is_open[candidate]
    cover.is_open[candidate] = opens
    cover.totals[1] += net.cost[candidate] if opens else -net.cost[candidate]
    if opens:
        cover.depots[cover.size[0]] = candidate
        cover.size[0] += 1
    else:
        cover.size[0] -= 1
        for slot in range(cover.size[0]):
            if cover.depots[slot] == candidate:
                cover.depots[slot] = cover.depots[cover.size[0]]
    for entry in range(net.depot_start[candidate], net.depot_start[candidate + 1]):
        pair, site = net.depot_pair[entry], net.depot_site[entry]
        first, second = cover.first[site], cover.second[site]
        if pair > second:
            continue
        cover.added[net.depot[first]] -= net.lateness[second] - net.lateness[first]
        cover.totals[0] -= net.lateness[first]
        if opens:
            first, second = min(pair, first), max(pair, first)
        else:
            first, last = second if pair == first else first, net.site_start[site + 1] - 1
            second = min(second + 1, last)
            while second < last and not cover.is_open[net.depot[second]]:
                second += 1
        cover.first[site], cover.second[site] = first, second
        cover.added[net.depot[first]] += net.lateness[second] - net.lateness[first]
        cover.totals[0] += net.lateness[first]


@jit
def _strain(net: LossNetwork, cover: Cover, most_cost: float) -> float:
    """Zero where every loss is survived within the cost and the limits. The late budget is 1."""
    strain = max(0.0, cover.totals[1] - most_cost) * net.cost_weight
    strain += 2 * max(0.0, cover.totals[0] - 1)
    room = max(0.0, 1 - cover.totals[0])
    for slot in range(cover.size[0]):
        strain += np.log1p(max(0.0, cover.added[cover.depots[slot]] - room))
    for limit in range(len(net.most)):
        used = 0.0
        for slot in range(cover.size[0]):
            used += net.weights[limit, cover.depots[slot]]
        strain += max(0.0, used - net.most[limit]) * net.limit_weight[limit]
    return strain


@jit
def anneal(net: LossNetwork, cover: Cover, most_cost: float, heat: float, draws: Floats) -> bool:
    """Try a move for each row of `draws`, uniform numbers. True once nothing is strained."""
    strain = _strain(net, cover, most_cost)
    for kind, which, where, how_near, luck in draws:
        if strain == 0:
            return True
        closing = cover.depots[int(which * cover.size[0])] if cover.size[0] else -1
        opening = int(where * len(net.cost))
        if kind < 0.85 and closing >= 0 and net.depot_start[closing + 1] > net.depot_start[closing]:
            # One of the best candidates of a site near the closing depot.
            begin, end = net.depot_start[closing], net.depot_start[closing + 1]
            site = net.depot_site[begin + int(where**3 * (end - begin))]
            begin, end = net.site_start[site], net.site_start[site + 1] - 1
            opening = net.depot[begin + int(how_near**4 * (end - begin))]
        if kind > 0.97:
            opening = -1
        elif kind > 0.94:
            closing = -1
        if (opening >= 0 and cover.is_open[opening]) or (closing >= 0 and net.required[closing]):
            continue
        for candidate in (opening, closing):
            if candidate >= 0:
                toggle(net, cover, candidate)
        after = _strain(net, cover, most_cost)
        if after <= strain - heat * np.log(luck):
            strain = after
            continue
        for candidate in (closing, opening):
            if candidate >= 0:
                toggle(net, cover, candidate)
    return strain == 0
