"""A linear function of the open depots that never exceeds their mean lateness after a loss.

The candidates are split into zones, each with a set number of depots, and each depot of a zone is
lost with that zone's `chance`. Take a site's best few candidates. It must look beyond them with
chance 1 if none is open, with a depot's own chance if that one alone is open, and otherwise never.
Its mean lateness is the sum of those chances, each times the step in lateness to the next
candidate. Each chance is bounded by the tangent to its convex envelope at a fractional plan.
"""

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.loss.network import PairsLeft


@jit
def add_tangent(
    pairs: PairsLeft,
    zone: Ints,
    count: Ints,
    chance: Floats,
    share: Floats,
    cut: Floats,
    added: Floats,
) -> float:
    """Add to `cut` the function less the budget: its last entry less those of the open depots.

    The chances need not add up to 1. The function is valid whatever the fractional plan `share` is.
    Returns that plan's lateness, and puts in `added` what each zone's losses would add in all.
    """
    site_start, depot, lateness = pairs
    n_zones, likeliest, total, usual = len(count), 0.0, 0.0, 0.0
    held, spared = np.zeros(n_zones), np.zeros(n_zones)
    near, seen = np.zeros(n_zones, np.int64), np.zeros(n_zones, np.int64)
    for number in range(n_zones):
        likeliest = max(likeliest, chance[number])
        total += count[number] * chance[number]
    cut[-1] -= total
    for site in range(len(site_start) - 1):
        pair, mass, n_near = site_start[site], 0.0, 0
        price = total * lateness[pair]
        usual += lateness[pair]
        while pair < site_start[site + 1] - 1 and mass < 2:
            candidate = depot[pair]
            number = zone[candidate]
            if seen[number] <= site:  # the zones met so far stay in order of chance
                seen[number], held[number], spared[number], slot = site + 1, 0.0, 0.0, n_near
                while slot > 0 and chance[near[slot - 1]] > chance[number]:
                    near[slot] = near[slot - 1]
                    slot -= 1
                near[slot] = number
                n_near += 1
            cut[candidate] -= price - spared[number]
            mass += share[candidate]
            held[number] += share[candidate]
            pair += 1
            step = lateness[pair] - lateness[pair - 1]
            if mass < 1:
                price += total * step
                usual += (1 - mass) * step
                for slot in range(n_near):
                    spared[near[slot]] += chance[near[slot]] * step
                    added[near[slot]] += held[near[slot]] * step
            elif mass < 2:
                # One depot stands alone for 2 - mass of the time. A zone's only depot cannot pair
                # with itself, which forces part of that on it. The rest goes to the safest zones.
                rest, level = 2 - mass, min(chance[near[0]], total - likeliest)
                for slot in range(n_near):
                    if count[near[slot]] == 1:
                        rest -= max(0.0, held[near[slot]] + 1 - mass)
                for slot in range(n_near):
                    number = near[slot]
                    forced = max(0.0, held[number] + 1 - mass) if count[number] == 1 else 0.0
                    if rest > 1e-9:
                        level = min(chance[number], total - likeliest)
                    taken = min(rest, held[number] - forced)
                    rest -= taken
                    added[number] += (forced + taken) * step
                    alone = chance[number] if forced > 0 else level
                    spared[number] += alone * step
                    price += (alone - level) * step
                price += 2 * level * step
        for used in range(site_start[site], pair):
            cut[depot[used]] += price - spared[zone[depot[used]]]
        cut[-1] += price
    return usual
