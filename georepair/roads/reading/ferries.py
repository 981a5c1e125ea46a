"""Ferries whose tags are on a route relation, on its ways, or on both."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from georepair.roads.reading.access import VEHICLES, Access, Tags, access_of
from georepair.roads.reading.rules import Road, read_road


class FerryRoute(NamedTuple):
    """A route relation, with the ids of the ways that it sails."""

    tags: Tags
    ways: frozenset[int]

    @property
    def refuses_vans(self) -> bool:
        return access_of(self.tags, VEHICLES) is Access.SHUT


def ferry_roads(
    tags: Mapping[int, Tags],
    metres: Mapping[int, float],
    routes: Iterable[FerryRoute],
    class_kph: Mapping[str, float],
) -> Iterator[tuple[int, str, Road]]:
    """The id, name and road of each way that carries a van. `tags` and `metres` go by way id."""
    sailed_by = defaultdict(list)
    for route in routes:
        for way in () if route.refuses_vans else route.ways:
            sailed_by[way].append(route)
    for way, own in tags.items():
        sailings = []
        for route in sailed_by[way] or [FerryRoute({}, frozenset([way]))]:
            merged = {**_inherited(route.tags, own), **own}
            if not (road := read_road(merged, class_kph)):
                continue
            if not _is_timed(own):  # the route's time is shared among its ways
                share = metres[way] / max(sum(metres.get(part, 0) for part in route.ways), 1e-9)
                forward, backward = road.stated_seconds
                road = road._replace(stated_seconds=(share * forward, share * backward))
            sailings.append((way, merged.get("name") or merged.get("ref", ""), road))
        if sailings:
            yield max(sailings, key=lambda sailing: sailing[2].stated_seconds)


def _is_timed(tags: Tags) -> bool:
    return any(key.startswith("duration") for key in tags)


def _inherited(route: Tags, own: Tags) -> Tags:
    """What a way says of vehicles or of its time replaces all that its route says of them."""
    replaced = ("oneway",) + ("duration",) * _is_timed(own)
    if access_of(own, VEHICLES):
        replaced += VEHICLES
    return {key: value for key, value in route.items() if not key.startswith(replaced)}
