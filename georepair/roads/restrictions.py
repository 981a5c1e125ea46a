"""Turn restrictions, from the ways that they name to the runs of arcs that they forbid."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

import numpy as np

from georepair._types import Floats, Ints
from georepair.roads.streets import Links, Restriction

Run = tuple[int, ...]
"""Arcs that are driven one after another."""

_DEGREES = {"left_turn": -90, "right_turn": 90, "straight_on": 0, "u_turn": 180}


class _RestrictedWays:
    """The drivable arcs of the ways that restrictions name."""

    def __init__(self, links: Links, restrictions: Sequence[Restriction]) -> None:
        named = [way for r in restrictions for way in (r.from_way, *r.via_ways, r.to_way)]
        way = np.repeat(links.way, 2)
        self.tails, self.heads = links.tails, links.heads
        self.arcs: dict[int, list[int]] = defaultdict(list)
        for arc in np.flatnonzero(np.isin(way, named) & links.drivable).tolist():
            self.arcs[int(way[arc])].append(arc)

    def leaving(self, way: int, node: int) -> list[int]:
        return [arc for arc in self.arcs[way] if self.tails[arc] == node]

    def runs(self, restriction: Restriction) -> Iterator[Run]:
        for first in self.arcs[restriction.from_way]:
            if restriction.via_node is None:
                yield from self._through_ways(first, restriction)
            elif self.heads[first] == restriction.via_node:
                for last in self.leaving(restriction.to_way, restriction.via_node):
                    yield first, last

    def _through_ways(self, first: int, restriction: Restriction) -> Iterator[Run]:
        waiting: deque[Run] = deque([(first,)])
        seen = {first // 2}
        while waiting:
            run = waiting.popleft()
            node = int(self.heads[run[-1]])
            if len(run) > 1 and (exits := self.leaving(restriction.to_way, node)):
                yield from ((*run, last) for last in exits)
                return
            for way in restriction.via_ways:
                onward = [arc for arc in self.leaving(way, node) if arc // 2 not in seen]
                seen.update(arc // 2 for arc in onward)
                waiting.extend((*run, arc) for arc in onward)


def forbidden_runs(
    links: Links, restrictions: Sequence[Restriction], setting_out: Floats, arriving: Floats
) -> set[Run]:
    """`setting_out` and `arriving` are each arc's bearings at its two ends."""
    ways = _RestrictedWays(links, restrictions)
    forbidden: set[Run] = set()
    required: dict[Run, set[int]] = defaultdict(set)
    for restriction in restrictions:
        runs = list(ways.runs(restriction))
        mode, _, turn = restriction.rule.partition("_")
        if len(runs) > 1 and turn in _DEGREES:
            # A way that runs through the junction fits twice. The turn's name tells which is meant.
            angle = np.array([setting_out[run[-1]] - arriving[run[0]] for run in runs])
            error = np.abs((angle - _DEGREES[turn] + 180) % 360 - 180)
            runs = [run for run, e in zip(runs, error, strict=True) if e <= error.min() + 30]
        for run in runs:
            if mode == "no":
                forbidden.add(run)
            else:
                required[run[:-1]].add(run[-1])
    return forbidden | _other_exits(required, ways.tails, ways.heads)


def _other_exits(required: dict[Run, set[int]], tails: Ints, heads: Ints) -> set[Run]:
    exits = defaultdict(list)
    junctions = [heads[run[-1]] for run in required]
    for arc in np.flatnonzero(np.isin(tails, junctions)).tolist():
        exits[tails[arc]].append(arc)
    return {
        (*run, arc)
        for run, allowed in required.items()
        for arc in exits[heads[run[-1]]]
        if arc not in allowed
    }
