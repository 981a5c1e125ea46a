"""Tiny OpenStreetMap extracts, drawn in metres on the equator so that times can be done by hand."""

import math
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest

from georepair import load_roads, roads

METRES_PER_DEGREE = 6_371_009 * math.pi / 180
ORIGIN_LON = 30
TEN_METRES_A_SECOND = "45"  # a van drives at 0.8 of the limit
NO_ROUTE = math.inf


def degrees(point):
    return ORIGIN_LON + point[0] / METRES_PER_DEGREE, point[1] / METRES_PER_DEGREE


def metres(rows):
    return (np.asarray(rows) - (ORIGIN_LON, 0)) * METRES_PER_DEGREE


def about(value):
    """OpenStreetMap rounds positions to a centimetre."""
    return pytest.approx(value, abs=0.03)


def tag_elements(tags):
    pairs = ((key.replace("__", ":"), value) for key, value in tags.items() if value is not None)
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in pairs)


class Map:
    """Ways that name the same point share a node there. In a tag's name, `__` is a colon."""

    def __init__(self, path):
        self.path = path
        self.ids, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.ids.setdefault(point, len(self.ids) + 1)

    def way(self, *points, **tags):
        refs = "".join(f'<nd ref="{self.node(point)}"/>' for point in points)
        self.ways.append(f'<way id="{len(self.ways) + 1}">{refs}{tag_elements(tags)}</way>')
        return len(self.ways)

    def street(self, *points, **tags):
        """A way that is driven at ten metres a second."""
        defaults = {"highway": "residential", "maxspeed": TEN_METRES_A_SECOND}
        return self.way(*points, **defaults | tags)

    def restrict(self, from_way, via, to_way, **tags):
        """`via` is a point, or a list of ways."""
        through = (
            [("way", way) for way in via] if isinstance(via, list) else [("node", self.ids[via])]
        )
        members = [
            ("way", from_way, "from"),
            *((*m, "via") for m in through),
            ("way", to_way, "to"),
        ]
        self.relate(members, **{"type": "restriction"} | tags)

    def relate(self, members, **tags):
        """Each member is (type, id, role)."""
        listed = "".join(f'<member type="{t}" ref="{ref}" role="{r}"/>' for t, ref, r in members)
        number = len(self.relations) + 1
        self.relations.append(f'<relation id="{number}">{listed}{tag_elements(tags)}</relation>')

    @property
    def nodes(self):
        return [
            '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
                number, *degrees(point), tag_elements(self.node_tags[point])
            )
            for point, number in self.ids.items()
        ]

    def write(self, elements=None):
        body = "\n".join(elements or [*self.nodes, *self.ways, *self.relations])
        self.path.write_text(f'<osm version="0.6">\n{body}\n</osm>', encoding="utf-8")
        return self.path

    def network(self, **options):
        return load(self.write(), **options)


def load(source, **options):
    return load_roads(source, **{"junction_delays": False, "cache": False} | options)


def snapped(network, *points, **options):
    return roads.snap(network, *zip(*map(degrees, points), strict=True), **options)


def seconds_between(network, snaps):
    pairs = roads.times(network, snaps, snaps)
    table = np.full((len(snaps), len(snaps)), NO_ROUTE)
    table[pairs.origin, pairs.destination] = pairs.minutes * 60
    return table


def both_ways(network, here, there):
    table = seconds_between(network, snapped(network, here, there))
    return table[0, 1], table[1, 0]


def seconds(network, here, there):
    return both_ways(network, here, there)[0]
