"""Put the table of links together from what the rules found, whatever the source."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import Polylines
from georepair.roads.reading.access import Access
from georepair.roads.reading.obstacles import Obstacle
from georepair.roads.reading.rules import RESTRICTION_FLAGS, Road
from georepair.roads.streets import Links, Streets


class SourceWays(NamedTuple):
    """The ways that links are cut from, each with its OpenStreetMap id, name and road."""

    ids: Sequence[int]
    names: Sequence[str]
    roads: Sequence[Road]


def assemble_streets(
    ways: SourceWays,
    way: Ints,
    lines: Polylines,
    metres: Floats,
    nodes: Ints,
    obstacles: Sequence[Obstacle],
    met: Ints,
) -> Streets:
    """Each link is part of `ways[way]`, and has `obstacles[met]` at its two `nodes`."""
    # A city's ways share a few thousand roads.
    numbers: dict[Road, int] = {}
    road = np.array([numbers.setdefault(own, len(numbers)) for own in ways.roads], dtype=int)[way]
    roads = list(numbers)
    conditions = {"": 0}

    def numbered(texts: Iterable[str]) -> Ints:
        return np.array([conditions.setdefault(text, len(conditions)) for text in texts], np.int32)

    kph = np.array([own.kph for own in roads], dtype=float).reshape(-1, 2)[road]
    stated = np.array([own.stated_seconds for own in roads], dtype=float).reshape(-1, 2)[road]
    share = metres / np.maximum(np.bincount(way, metres)[way], 1e-9)
    seconds = np.divide(3.6 * metres[:, None], kph, out=np.full(kph.shape, np.inf), where=kph > 0)
    share[np.bincount(way)[way] == 1] = 1  # even if it has no length

    waits = np.array([obstacle[:2] for obstacle in obstacles], dtype=float).reshape(-1, 2)
    barred = np.array([obstacle.access is Access.SHUT for obstacle in obstacles], dtype=bool)
    guards = np.array([RESTRICTION_FLAGS.get(each.access, 0) for each in obstacles], np.uint8)[met]
    # A private gate that is mapped on a junction does not say which arm it guards.
    guards[np.bincount(nodes.ravel())[nodes] != 2] = 0
    names, name = np.unique(np.array(ways.names, dtype=object), return_inverse=True)
    links = Links(
        nodes=_severed_at(nodes, barred[met]),
        seconds=np.where((stated > 0) & (kph > 0), stated * share[:, None], seconds),
        wait=np.column_stack([waits[met[:, 1], 0], waits[met[:, 0], 1]]),
        condition=numbered(text for own in roads for text in own.conditions).reshape(-1, 2)[road],
        gate=numbered(obstacle.condition for obstacle in obstacles)[met[:, ::-1]],
        metres=metres,
        kind=np.array([own.kind for own in roads], dtype=np.uint8)[road],
        flags=np.array([own.flags for own in roads], np.uint8)[road] | guards[:, 0] | guards[:, 1],
        way=np.array(ways.ids, dtype=np.int64)[way],
        name=name[way],
        lines=lines,
    )
    return Streets(links, tuple(names), tuple(conditions))


def _severed_at(nodes: Ints, barred: Bools) -> Ints:
    """Give each link that ends at a barrier a node of its own there, which makes a dead end."""
    nodes = nodes.copy()
    nodes[barred] = nodes.max(initial=0) + 1 + np.arange(barred.sum())
    return nodes
