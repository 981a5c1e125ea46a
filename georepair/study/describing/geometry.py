"""The lines that a result's map draws."""

from dataclasses import replace

import numpy as np

from georepair import _polyline, roads
from georepair._globe import METRES_PER_DEGREE
from georepair._types import Floats, Ints, Progress, silent
from georepair.model.deployment import NONE
from georepair.results.base import Geometry
from georepair.roads.geometry import widen
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes

# Degrees of base map around the places, about 2 km at the least.
_MAP_MARGIN = 0.02


def base_map(study: Study) -> Geometry:
    """The roads, water and names around the study's places, where it has roads."""
    if not isinstance(source := study.source, RoadTimes):
        return Geometry()
    lon = np.concatenate([source.sites.lon, source.candidates.lon])
    lat = np.concatenate([source.sites.lat, source.candidates.lat])
    return map_around(source.network, lon, lat)


def map_around(network: roads.RoadNetwork, lon: Floats, lat: Floats) -> Geometry:
    margin = max(_MAP_MARGIN, 0.15 * max(np.ptp(lon), np.ptp(lat)))
    bounds = (lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin)
    lines = roads.lines(network, bounds)
    # A wide screen shows much on either side of a narrow city.
    surroundings = widen(bounds, METRES_PER_DEGREE * max(np.ptp(lon), np.ptp(lat), margin) / 2)
    water, rivers = roads.water(network, surroundings)
    return Geometry(
        roads={kind: _polyline.encode(group) for kind, group in lines.items()},
        closures=_polyline.encode(network._closure_outlines),
        water=_polyline.encode(water),
        rivers=_polyline.encode(rivers),
        districts=_encoded(roads.district_names(network, surroundings)),
        streets=_encoded(roads.street_names(network, bounds)),
    )


def _encoded(names: dict[str, dict[str, Floats]]) -> dict[str, dict[str, str]]:
    return {
        rank: dict(zip(named, _polyline.encode(list(named.values())), strict=True))
        for rank, named in names.items()
    }


def with_routes(
    study: Study, depots: Ints, assignment: Ints, ground: Geometry, progress: Progress = silent
) -> Geometry:
    if not isinstance(source := study.source, RoadTimes):
        return Geometry()
    served = np.flatnonzero(assignment != NONE)
    origins, destinations = source.candidates.take(assignment[served]), source.sites.take(served)
    routes = _polyline.encode(roads.routes(source.network, origins, destinations, progress))
    # Coverage is drawn for one deadline: the usual one among the sites. With no promise to
    # them, it is where a crew is in time as often as not.
    usual = float(np.median(study.operation.deadline[study.usual_demands]))
    on_time = study.parameters.priorities[0].on_time
    on_time = study.parameters.promise.on_time if on_time is None else on_time
    limit = study.parameters.blocks[0].search_limit(usual, on_time or 0.5)
    reach = roads.reach(source.network, source.candidates.take(depots), limit)
    return replace(
        ground,
        routes={study.sites.ids[site]: line for site, line in zip(served, routes, strict=True)},
        coverage={
            study.candidates.ids[depot]: _polyline.encode(lines)
            for depot, lines in zip(depots, reach, strict=True)
        },
    )
