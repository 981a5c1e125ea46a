"""Tell which routes depend on a road, gate or turn that is not always open."""

from collections import defaultdict
from functools import cache

import numpy as np

from georepair._types import Ints
from georepair.roads.network import RoadNetwork
from georepair.roads.restrictions import Run, forbidden_runs
from georepair.roads.routing.snapping import Snaps
from georepair.roads.routing.trips import fastest_routes
from georepair.roads.streets import Restriction, Streets
from georepair.roads.turns import arc_bearings

_LONGEST_CONDITION = 120


def conditional_roads(network: RoadNetwork, origins: Snaps, destinations: Snaps) -> list[str]:
    """For the route from the k-th origin to the k-th destination, what may not be open, or "".

    That is a road or a gate with hours or seasons, a turn that is banned at times, or a ferry,
    as in "High Street (motor_vehicle:conditional=no @ (10:00-18:00))".
    """
    streets, found = network._model.streets, [""] * len(origins)
    links, turns = streets.links, _PartTimeTurns(streets)
    if not (links.condition.any() or links.gate.any() or turns.by_way):
        return found
    for route in fastest_routes(network._model, origins, destinations):
        driven = route.arc[route.begin != route.end]
        passed = route.arc[:-1]  # the arcs whose far end the van goes through
        found[route.pair] = (
            _first(streets, driven, links.condition.ravel()[driven], "")
            or _first(streets, passed, links.gate.ravel()[passed], "a barrier on ")
            or turns.first(route.arc)
        )
    return found


def _first(streets: Streets, arcs: Ints, conditions: Ints, what: str) -> str:
    if not conditions.any():
        return ""
    index = np.flatnonzero(conditions)[0]
    return _described(streets, arcs[index], what, streets.conditions[conditions[index]])


def _described(streets: Streets, arc: int, what: str, condition: str) -> str:
    name = streets.names[streets.links.name[arc // 2]] or "an unnamed road"
    if len(condition) > _LONGEST_CONDITION:
        condition = condition[:_LONGEST_CONDITION] + "..."
    return " ".join(f"{what}{name} ({condition})".split())


class _PartTimeTurns:
    """The turn restrictions that hold at times. Each is worked out when a route first nears it."""

    def __init__(self, streets: Streets) -> None:
        self._streets = streets
        self.by_way: dict[int, list[Restriction]] = defaultdict(list)
        for restriction in streets.restrictions:
            if restriction.condition:
                self.by_way[restriction.from_way].append(restriction)
        bearings = cache(lambda: arc_bearings(streets.links))
        self._runs = cache(lambda rule: forbidden_runs(streets.links, [rule], *bearings()))

    def first(self, arcs: Ints) -> str:
        route: Run = tuple(arcs.tolist())
        for index, way in enumerate(self._streets.links.way[arcs // 2].tolist()):
            for rule in self.by_way.get(way, ()):
                if any(route[index : index + len(run)] == run for run in self._runs(rule)):
                    return _described(self._streets, route[index], "a turn from ", rule.condition)
        return ""
