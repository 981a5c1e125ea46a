"""Roads as every reader delivers them: a table of links between numbered nodes.

A link is a stretch of one road, at one speed, with no junction or obstacle inside it. An arc is a
link driven one way: arc 2k runs from the start of link k to its end, and arc 2k + 1 runs back.
"""

from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.roads.basemap.landmarks import Landmarks
from georepair.roads.geometry import Polylines


class LinkFlag(IntEnum):
    BRIDGE = 1
    TUNNEL = 2
    MOTORWAY = 4
    ROUNDABOUT = 8
    PRIVATE = 16  # for reaching a place, not for driving through
    POSTED = 32  # its speed comes from a speed limit
    SEVERED = 64  # a closure shut it or cut it off
    CUSTOMERS = 128  # like PRIVATE, but a van may pass on its way to or from a ferry


RESTRICTED = LinkFlag.PRIVATE | LinkFlag.CUSTOMERS


@dataclass(frozen=True, eq=False)
class Links:
    """A row a link. Columns of two hold a value for each arc, so `.ravel()` indexes them by arc."""

    nodes: Ints  # where each arc begins
    seconds: Floats  # infinite where the arc may not be driven
    wait: Floats  # seconds lost at the signal or gate where each arc ends
    condition: Ints  # of each arc, an index into Streets.conditions
    gate: Ints  # the same, for the node where each arc ends
    metres: Floats
    kind: Ints  # an index into speeds.CLASSES
    flags: Ints
    way: Ints  # the OpenStreetMap id, by which turn restrictions name it
    name: Ints  # an index into Streets.names
    lines: Polylines

    def __len__(self) -> int:
        return len(self.metres)

    @property
    def tails(self) -> Ints:
        return self.nodes.ravel()

    @property
    def heads(self) -> Ints:
        return self.nodes[:, ::-1].ravel()

    @property
    def drivable(self) -> Bools:
        return np.isfinite(self.seconds).ravel()

    def flagged(self, flags: int) -> Bools:
        return self.flags & int(flags) != 0

    def take(self, links: Ints) -> "Links":
        columns = {name: getattr(self, name)[links] for name in LINK_COLUMNS}
        return Links(**columns, lines=self.lines.take(links))


LINK_COLUMNS = tuple(column.name for column in fields(Links) if column.name != "lines")


class Restriction(NamedTuple):
    """A turn restriction, through a node or else through ways. `rule` is as in "no_left_turn"."""

    rule: str
    from_way: int
    via_node: int | None
    via_ways: tuple[int, ...]
    to_way: int
    condition: str = ""  # the tag by which it holds only at times; routes do not obey it then


@dataclass(frozen=True, eq=False)
class Streets:
    """All that is kept of a source. `water` holds the lines that no site is moved across."""

    links: Links
    names: tuple[str, ...]
    conditions: tuple[str, ...]  # why a van cannot always pass; the first is ""
    restrictions: tuple[Restriction, ...] = ()
    water: Polylines = field(default_factory=lambda: Polylines.of([]))
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    landmarks: Landmarks = field(default_factory=Landmarks)
