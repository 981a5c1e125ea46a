"""Simulated annealing on how far each depot's loss would overrun the late budget. Compiled."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit_in_place
from georepair._types import Bools, Floats, Ints
from georepair.solvers.loss.network import LossNetwork

NEARBY_SWAPS, ANY_SWAPS, ONLY_CLOSING = 0.85, 0.94, 0.03
"""A draw under the first swaps with a near candidate, and under the second with any. The top
share only closes a depot, and the rest only opens one."""

SITE_BIAS, CANDIDATE_BIAS = 3, 4
"""Draws are raised to these powers, to favour the nearest."""

LATE_SEVERITY, COST_SEVERITY = 2, 4


class OpenDepots(NamedTuple):
    """A plan, with each site's two best pairs in it. The first `size[0]` of `depots` are open.

    `added[k]` is what losing k would add to `lateness[0]`.
    """

    is_open: Bools
    depots: Ints
    size: Ints
    first: Ints
    second: Ints
    added: Floats
    lateness: Floats
    fines: Floats


def open_depots(net: LossNetwork, is_open: Bools) -> OpenDepots:
    m, nobody = len(is_open), net.site_start[1:] - 1
    lists = np.zeros(m, np.int64), np.zeros(1, np.int64), nobody.copy(), nobody.copy()
    lateness = net.lateness[nobody].sum(keepdims=True)
    fines = (net.fine * net.lateness[nobody]).sum(keepdims=True)
    plan = OpenDepots(np.zeros(m + 1, bool), *lists, np.zeros(m + 1), lateness, fines)
    for candidate in np.flatnonzero(is_open).tolist():
        _toggle(net, plan, candidate)
    return plan


@jit_in_place
def _toggle(net: LossNetwork, plan: OpenDepots, candidate: int) -> None:
    opens = not plan.is_open[candidate]
    plan.is_open[candidate] = opens
    if opens:
        plan.depots[plan.size[0]] = candidate
        plan.size[0] += 1
    else:
        plan.size[0] -= 1
        for slot in range(plan.size[0]):
            if plan.depots[slot] == candidate:
                plan.depots[slot] = plan.depots[plan.size[0]]
    for entry in range(net.depot_start[candidate], net.depot_start[candidate + 1]):
        pair, site = net.depot_pair[entry], net.depot_site[entry]
        first, second = plan.first[site], plan.second[site]
        if pair > second:
            continue
        plan.added[net.depot[first]] -= net.lateness[second] - net.lateness[first]
        before = net.lateness[first]
        if opens:
            first, second = min(pair, first), max(pair, first)
        else:
            first, last = second if pair == first else first, net.site_start[site + 1] - 1
            second = min(second + 1, last)
            while second < last and not plan.is_open[net.depot[second]]:
                second += 1
        plan.first[site], plan.second[site] = first, second
        plan.added[net.depot[first]] += net.lateness[second] - net.lateness[first]
        plan.lateness[0] += net.lateness[first] - before
        plan.fines[0] += net.fine[site] * (net.lateness[first] - before)


@jit_in_place
def _violation(net: LossNetwork, plan: OpenDepots, caps: Floats) -> float:
    """Zero where every loss is survived within the caps. The late budget is 1."""
    size, lateness = plan.size[0], plan.lateness[0]
    violation = LATE_SEVERITY * max(0.0, lateness - 1)
    room = max(0.0, 1 - lateness)
    for slot in range(size):
        if plan.added[plan.depots[slot]] > room:
            violation += np.log1p(plan.added[plan.depots[slot]] - room)
    for row in range(len(net.weights)):
        used = 0.0
        for slot in range(size):
            used += net.weights[row, plan.depots[slot]]
        # One depot too many weighs as much as several broken losses.
        severity = COST_SEVERITY * size if used else 1
        if row == len(caps) - 1:
            used += plan.fines[0]
        if used > caps[row]:
            violation += severity * (1 - caps[row] / used)
    return violation


@jit_in_place
def anneal(
    net: LossNetwork, plan: OpenDepots, caps: Floats, temperature: float, draws: Floats
) -> int:
    """Try a move for each row of `draws`, five uniform numbers, until nothing is violated.

    Returns how many rows that took, or 0 if they ran out.
    """
    violation = _violation(net, plan, caps)
    for move in range(len(draws)):
        kind, which, where = draws[move, 0], draws[move, 1], draws[move, 2]
        closing = plan.depots[int(which * plan.size[0])] if plan.size[0] else -1
        opening = int(where * len(net.fixed))
        if (
            kind < NEARBY_SWAPS
            and closing >= 0
            and net.depot_start[closing + 1] > net.depot_start[closing]
        ):
            # One of the best candidates of a site near the closing depot.
            begin, end = net.depot_start[closing], net.depot_start[closing + 1]
            site = net.depot_site[begin + int(where**SITE_BIAS * (end - begin))]
            begin, end = net.site_start[site], net.site_start[site + 1] - 1
            opening = net.depot[begin + int(draws[move, 3] ** CANDIDATE_BIAS * (end - begin))]
        if kind > 1 - ONLY_CLOSING:
            opening = -1
        elif kind > ANY_SWAPS:
            closing = -1
        if (opening >= 0 and plan.is_open[opening]) or (closing >= 0 and net.fixed[closing]):
            continue
        for candidate in (opening, closing):
            if candidate >= 0:
                _toggle(net, plan, candidate)
        after = _violation(net, plan, caps)
        if after == 0:
            return move + 1
        if after <= violation - temperature * np.log(draws[move, 4]):
            violation = after
            continue
        for candidate in (closing, opening):
            if candidate >= 0:
                _toggle(net, plan, candidate)
    return 0
