"""Branch on how many depots each zone has, until every plan within the caps is found or refuted."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array

from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Ints
from georepair.solvers.costs import NOTHING
from georepair.solvers.loss.network import ROUNDING, LossNetwork, extremes
from georepair.solvers.loss.relaxation import MOST_STEPS, Zoning, refute

ROOT_STEPS = 900
FIRST_CAP_WEIGHT = 0.2

LEAST_MASS = 0.02
"""In halving a zone, each candidate weighs this much more than its share of the fractional plan."""

EMBEDDING_ITERATIONS, AXIS_ITERATIONS = 2, 3
"""Power iterations towards the main axes: of all the candidates, and of one zone."""


def explore(
    net: LossNetwork, caps: Floats, floor: Callable[[], float] = lambda: 0.0
) -> Iterator[tuple[int, Bools | None]]:
    """After each node, the steps it took, and its plan if it holds just one.

    Every surviving plan within `caps` comes up, unless it is worth less than `floor()`. The caller
    may lower the caps on the way.
    """
    n_fixed, (least, most), root = int(net.fixed.sum()), extremes(net), None
    for extra in reversed(range(max(2 - n_fixed, 0), least.shape[1])):
        if most[-1, extra] * (1 + ROUNDING) < floor() or (least[:, extra] > caps).any():
            continue
        root = _root(net, extra, len(caps), root)
        stack, places = [(root, 0)], None
        while stack and (least[:, extra] <= caps).all():
            node, age = stack.pop()
            is_root, units = node is root, _units(caps, least[:, extra], most[:, extra])
            if is_root:  # its cut must stay true of every candidate, so it closes none
                node = root._replace(zone=root.zone.copy())
            is_refuted, steps = refute(net, caps, units, node, *_members(node), age)
            is_left = node.zone >= 0
            is_plan = not is_refuted and is_left.sum() == n_fixed + extra
            yield steps, is_left if is_plan else None
            if is_refuted or is_plan:
                continue
            if is_root and steps == MOST_STEPS and age < ROOT_STEPS:
                stack.append((root, age + steps))
            else:
                places = _places(net, n_fixed + extra) if places is None else places
                stack += [(child, 0) for child in _children(node, *_halves(node, places))]


def _root(net: LossNetwork, extra: int, n_caps: int, larger: Zoning | None) -> Zoning:
    """A zone for each fixed depot, and one for the rest. A cut for more depots holds for fewer."""
    m, n_fixed = len(net.fixed), int(net.fixed.sum())
    zone = np.where(net.fixed, net.fixed.cumsum() - 1, n_fixed if extra else -1)
    count = np.bincount(zone[zone >= 0]).clip(max=max(extra, 1))
    weight = np.append(np.full(n_caps, FIRST_CAP_WEIGHT), count / count.sum())
    if larger is None:
        cut = np.append(np.zeros(m), -1.0)
        return Zoning(zone, count, cut, np.ones(m), weight, np.zeros(len(net.site_start) - 1))
    return Zoning(zone, count, larger.cut, larger.share, weight, larger.price)


def _units(caps: Floats, least: Floats, most: Floats) -> Floats:
    """One over the room under each cap, so that nearly tied costs weigh as much as any others."""
    room = np.maximum(caps - least, np.maximum(1e-9 * np.minimum(most, caps), NOTHING))
    return np.divide(1, room, out=np.zeros(len(caps)), where=caps < most)


def _members(node: Zoning) -> tuple[Ints, Ints]:
    left = np.flatnonzero(node.zone >= 0)
    zone = node.zone[left]
    return left[np.argsort(zone, kind="stable")], offsets_of(np.bincount(zone))


def _places(net: LossNetwork, n_depots: int) -> Floats:
    """A point for each candidate. Those that rank high for the same sites lie close together."""
    m, n = len(net.fixed), len(net.site_start) - 1
    rank = net.depot_pair - net.site_start[net.depot_site]
    nearness = csr_array((np.exp(-rank * n_depots / m), net.depot_site, net.depot_start), (m, n))
    axes = np.random.default_rng(0).normal(size=(n, 2 + n_depots // 2))
    for _ in range(EMBEDDING_ITERATIONS):
        axes = np.linalg.qr(nearness.T @ (nearness @ axes))[0]
    return np.asarray(nearness @ axes)


def _halves(node: Zoning, places: Floats) -> tuple[Ints, Ints]:
    """The zone whose shares are the most scattered, parted across its longest axis."""
    members, starts = _members(node)
    mass, zone = node.share[members] + LEAST_MASS, node.zone[members]
    sums = np.add.reduceat(mass[:, None] * places[members], starts[:-1])
    offset = places[members] - (sums / np.bincount(zone, mass)[:, None])[zone]
    scatter = mass * (offset**2).sum(axis=1)
    score = np.bincount(zone, scatter)
    inside = zone == np.argmax(np.where(np.diff(starts) > 1, score, -1))
    members, mass, offset = members[inside], mass[inside], offset[inside]
    along = offset @ offset[np.argmax(scatter[inside])]
    for _ in range(AXIS_ITERATIONS):
        along = offset @ ((mass * along) @ offset)
    order = np.argsort(along, kind="stable")
    before, moment = mass[order].cumsum()[:-1], (mass * along)[order].cumsum()[:-1]
    size = 1 + np.argmax(moment**2 / (before * (mass.sum() - before)))
    return members[order[:size]], members[order[size:]]


def _children(node: Zoning, left: Ints, right: Ints) -> Iterator[Zoning]:
    """A node for each way to share the zone's depots between its halves, the likeliest last."""
    number, n_zones = node.zone[left[0]], len(node.quota)
    whole, expected = node.quota[number], node.share[left].sum()
    counts = range(max(0, whole - len(right)), min(whole, len(left)) + 1)
    for on_left in sorted(counts, key=lambda count: -abs(count - expected)):
        zone, count, weight = node.zone.copy(), node.quota, node.weight.copy()
        if on_left in (0, whole):
            zone[right if on_left else left] = -1
        else:
            zone[right], count = n_zones, np.append(count, whole - on_left)
            count[number] = on_left
            each = weight[number - n_zones] / whole
            weight[number - n_zones] = each * on_left
            weight = np.append(weight, each * (whole - on_left))
        yield Zoning(zone, count, node.cut.copy(), node.share.copy(), weight, node.price.copy())
