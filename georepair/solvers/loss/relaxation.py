"""Look for a weighted sum of the rules that every plan of a node breaks. Compiled.

This is the multiplicative weights method: a fractional plan moves towards keeping the weighted
rules, and the weights towards the rules that it breaks. Each step yields a cut, and a running mean
of the cuts is the proof. A node's first step only lifts the shares and weights that were near zero
in its parent. No step size bears on a cut's validity.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.loss.network import UNCOVERED, LossNetwork, PairsLeft
from georepair.solvers.loss.tangent import add_tangent

MARGIN = 1e-8
"""A cut must be broken by more than this, which is far above its rounding error."""

FEWEST_STEPS, MOST_STEPS = 4, 30
FIRST_PACE, PACE_HALVING_STEPS = 0.3, 20
WEIGHT_PACE, BACKUP_PACE = 5, 0.5
"""The rules' weights and the prices of backup move at these multiples of the shares' pace."""

# Floors under shares and weights, as parts of an even spread: in a node's first step, and later.
FIRST_LEAST_SHARE, LEAST_SHARE = 0.2, 0.01
FIRST_LEAST_WEIGHT, LEAST_WEIGHT = 0.1, 0.002
# Limits on what one step responds to.
LEAST_SPREAD, MOST_LEAD, MOST_EXCESS = 0.03, 1.5, 0.5
BACKUP_WEIGHT, BACKUP_TOLERANCE = 0.1, 0.05
RESCALINGS = 3

FIRST_BLEND, BLEND_HALVING_STEPS, BLEND_TRIES, BLEND_RETREAT = 0.2, 30, 3, 0.4
"""The part that a new cut has in the mean cut. Smaller parts are tried while it does not help."""

LEAST_TREND_BLEND = 0.3


class Zoning(NamedTuple):
    """The plans with `quota[z]` depots in each zone z. A candidate of `zone` -1 is closed.

    In every such plan that keeps the rules, the depots' entries in `cut` add up to its last or
    more. The rest is where the search left off: a fractional plan, a weight for each cap and then
    for each zone's losses, and a price on each site's need for two depots.
    """

    zone: Ints
    quota: Ints
    cut: Floats
    share: Floats
    weight: Floats
    price: Floats


@jit
def _pairs_left(net: LossNetwork, zone: Ints) -> PairsLeft:
    site_start, kept = np.zeros(len(net.site_start), np.int64), 0
    depot, lateness = np.zeros(len(net.depot), np.int64), np.zeros(len(net.depot))
    for site in range(len(site_start) - 1):
        for pair in range(net.site_start[site], net.site_start[site + 1]):
            depot[kept], lateness[kept] = net.depot[pair], net.lateness[pair]
            kept += depot[kept] == len(zone) or zone[depot[kept]] >= 0
        site_start[site + 1] = kept
    return site_start, depot, lateness


@jit
def _shortfall(count: Ints, members: Ints, starts: Ints, cut: Floats, least: Floats) -> float:
    """By how much the best plan breaks the cut. `least` gets the least entry it uses, by zone."""
    shortfall, best = cut[-1], np.zeros(len(cut))
    for number in range(len(count)):
        last = count[number] - 1
        for slot in range(last + 1):
            best[slot] = -np.inf
        for member in range(starts[number], starts[number + 1]):
            candidate = members[member]
            if cut[candidate] > best[last]:
                slot = last
                while slot > 0 and best[slot - 1] < cut[candidate]:
                    best[slot] = best[slot - 1]
                    slot -= 1
                best[slot] = cut[candidate]
        least[number] = best[last]
        for slot in range(last + 1):
            shortfall -= best[slot]
    return shortfall


@jit
def _move_shares(share: Floats, members: Ints, count: int, cut: Floats, pace: float) -> None:
    """Shift a zone's shares towards the larger entries of the cut, and fit them to its count."""
    mean = spread = free = 0.0
    least = (LEAST_SHARE if pace else FIRST_LEAST_SHARE) * count / len(members)
    for candidate in members:
        mean += share[candidate] * cut[candidate] / count
    for candidate in members:
        spread += share[candidate] * abs(cut[candidate] - mean) / count
    for candidate in members:
        lead = min(max((cut[candidate] - mean) / (spread + LEAST_SPREAD), -MOST_LEAD), MOST_LEAD)
        share[candidate] = max(share[candidate] * np.exp(pace * lead), least)
        free += share[candidate]
    scale = count / free
    for _ in range(RESCALINGS if count > 1 else 0):  # no share may pass 1
        free, full = 1e-12, 0
        for candidate in members:
            if share[candidate] * scale >= 1:
                full += 1
            else:
                free += share[candidate]
        scale = max(scale, (count - full) / free)
    for candidate in members:
        share[candidate] = min(share[candidate] * scale, 1.0)


@jit
def _move_weights(
    weight: Floats, price: Floats, units: Floats, excess: Floats, pace: float
) -> None:
    """Shift the weights towards the rules that are most broken, and keep their sum."""
    whole, least = 0.0, (LEAST_WEIGHT if pace else FIRST_LEAST_WEIGHT) / len(weight)
    for rule in range(len(weight)):
        weight[rule] *= np.exp(
            WEIGHT_PACE * pace * min(max(excess[rule], -MOST_EXCESS), MOST_EXCESS)
        )
        is_idle = rule < len(units) and units[rule] == 0
        weight[rule] = 0.0 if is_idle else max(weight[rule], least)
        whole += weight[rule]
    for site in range(len(price)):
        whole += BACKUP_WEIGHT * price[site]
    for site in range(len(price)):
        price[site] /= whole
    for rule in range(len(weight)):
        weight[rule] /= whole


@jit
def _add_backups(pairs: PairsLeft, share: Floats, price: Floats, pace: float, cut: Floats) -> float:
    """Reprice each site's need for two depots, and add it to the cut. Returns the most lacking."""
    site_start, depot, _ = pairs
    lacking = 0.0
    for site in range(len(price)):
        mass, begin, end = 0.0, site_start[site], site_start[site + 1] - 1
        for pair in range(begin, end):
            mass += share[depot[pair]]
            if mass > 2 and price[site] == 0:
                break
        lacking = max(lacking, 2 - mass)
        price[site] = max(0.0, price[site] + BACKUP_PACE * pace * (2 - mass))
        if price[site] > 0:
            cut[-1] += 2 * price[site]
            for pair in range(begin, end):
                cut[depot[pair]] += price[site]
    return lacking


@jit
def _add_fines(
    pairs: PairsLeft, share: Floats, fine: Floats, cap_unit: float, weight: float, cut: Floats
) -> float:
    """Add the tangent to the fines without a loss, which are returned, in units of their cap."""
    site_start, depot, lateness = pairs
    used = 0.0
    for site in range(len(site_start) - 1):
        if fine[site] == 0:
            continue
        last, mass, unit = site_start[site], 0.0, cap_unit * fine[site]
        ceiling = lateness[last] * unit + UNCOVERED
        while last < site_start[site + 1] - 1 and lateness[last] * unit < ceiling:
            mass += share[depot[last]]
            if mass >= 1:
                break
            last += 1
        price = min(lateness[last] * unit, ceiling)
        used += price
        cut[-1] += weight * price
        for pair in range(site_start[site], last):
            used -= share[depot[pair]] * (price - lateness[pair] * unit)
            cut[depot[pair]] += weight * (price - lateness[pair] * unit)
    return used


@jit
def refute(
    net: LossNetwork,
    caps: Floats,
    units: Floats,
    node: Zoning,
    members: Ints,
    starts: Ints,
    age: int,
) -> tuple[bool, int]:
    """Whether the node holds no surviving plan within the caps, and the steps that were taken.

    If it may, the candidates that no such plan uses are closed. `members[starts[z]:]` begins with
    zone z's candidates. `units` scale the excess over each cap, and are 0 where it cannot bind.
    `age` counts the steps of earlier calls on this node.
    """
    zone, count, mean_cut, share, weight, price = node
    m, n_zones, n_caps = len(zone), len(count), len(caps)
    pairs, least, chance = _pairs_left(net, zone), np.zeros(n_zones), np.zeros(n_zones)
    excess, trend = np.zeros(len(weight)), np.zeros(len(weight))
    cut, mixed = np.zeros(m + 1), np.zeros(m + 1)
    shortfall = _shortfall(count, members, starts, mean_cut, least)
    steps, pace = 0, FIRST_PACE if age else 0.0
    while shortfall <= MARGIN and steps < MOST_STEPS:
        for number in range(n_zones):
            _move_shares(
                share, members[starts[number] : starts[number + 1]], count[number], cut, pace
            )
        _move_weights(weight, price, units, excess, pace)
        pace, steps = FIRST_PACE / (1 + (age + steps) / PACE_HALVING_STEPS), steps + 1

        cut, added = np.zeros(m + 1), np.zeros(n_zones)
        for number in range(n_zones):
            chance[number] = weight[n_caps + number] / count[number]
        usual = add_tangent(pairs, zone, count, chance, share, cut, added)
        for number in range(n_zones):
            excess[n_caps + number] = usual + added[number] / count[number] - 1
        for rule in range(n_caps):
            used = 0.0
            if units[rule] == 0:
                excess[rule] = -1.0
                continue
            if rule == n_caps - 1:
                used = _add_fines(pairs, share, net.fine, units[rule], weight[rule], cut)
            for candidate in members:
                used += units[rule] * net.weights[rule, candidate] * share[candidate]
                cut[candidate] -= weight[rule] * units[rule] * net.weights[rule, candidate]
            cut[-1] -= weight[rule] * units[rule] * caps[rule]
            excess[rule] = used - units[rule] * caps[rule]
        worst = _add_backups(pairs, share, price, pace, cut) - BACKUP_TOLERANCE

        before, part = shortfall, FIRST_BLEND / (1 + (age + steps) / BLEND_HALVING_STEPS)
        for _ in range(BLEND_TRIES):
            for entry in range(m + 1):
                mixed[entry] = mean_cut[entry] + part * (cut[entry] - mean_cut[entry])
            shortfall, part = _shortfall(count, members, starts, mixed, least), BLEND_RETREAT * part
            if shortfall > before:
                break
        for entry in range(m + 1):
            mean_cut[entry] = mixed[entry]

        for rule in range(len(weight)):
            trend[rule] += (excess[rule] - trend[rule]) * max(1 / steps, LEAST_TREND_BLEND)
            worst = max(worst, trend[rule])
        if steps >= FEWEST_STEPS and worst < 0:  # the fractional plan keeps every rule
            break
    for candidate in members:
        if shortfall + least[zone[candidate]] - mean_cut[candidate] > MARGIN:
            zone[candidate] = -1
    return shortfall > MARGIN, steps
