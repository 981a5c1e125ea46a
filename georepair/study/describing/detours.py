"""Find the trips that straight lines misjudge most: detours and one-way streets."""

import numpy as np

from georepair import _polyline, roads
from georepair._arrays import finite
from georepair._types import Floats
from georepair.results.comparison import Trip
from georepair.results.plan import Place
from georepair.roads import Pairs
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes, StraightTimes, select

_WORST_LISTED = 10
# Trips are looked at up to this many times the longest that covers.
REACH = 3


def worst_detours(study: Study, straight: StraightTimes) -> tuple[Trip, ...]:
    """Among the trips that look near enough on a straight line, those that lose most minutes."""
    limit = study.parameters.search_limit
    longer = _pairs(study, REACH * limit)
    direct = straight.minutes(longer.origin, longer.destination)
    chosen = _worst_distinct(study, longer, np.where(direct <= limit, longer.minutes - direct, 0))
    return _trips(study, straight, chosen)


def worst_asymmetries(study: Study, straight: StraightTimes) -> tuple[Trip, ...]:
    """Among the trips near enough to cover, those that differ most from the way back."""
    if not isinstance(study.source, RoadTimes):
        return ()
    near = _pairs(study, study.parameters.search_limit)
    back = _minutes_back(study, study.source, near, REACH * study.parameters.search_limit)
    return _trips(study, straight, _worst_distinct(study, near, np.abs(back - near.minutes)))


def _pairs(study: Study, limit: float) -> Pairs:
    return study.source.pairs(study.allowed_candidates, study.all_sites, limit)


def _minutes_back(study: Study, source: RoadTimes, pairs: Pairs, limit: float) -> Floats:
    """From each pair's site back to its candidate, counting anything longer as `limit`."""
    if np.array_equal(source.sites.sites, source.candidates.sites):
        back = source.pairs(study.all_sites, study.all_sites, limit)
    else:
        back = roads.times(source.network, source.sites, source.candidates, limit_minutes=limit)
    keys = back.destination.astype(np.int64) * len(source.sites) + back.origin
    wanted = pairs.origin.astype(np.int64) * len(source.sites) + pairs.destination
    _, found, where = np.intersect1d(wanted, keys, assume_unique=True, return_indices=True)
    minutes = np.full(len(wanted), limit)
    minutes[found] = back.minutes[where]
    return minutes


def _worst_distinct(study: Study, pairs: Pairs, badness: Floats) -> Pairs:
    """The worst pairs, no place twice, so that one awkward site does not fill the list."""
    left = badness.copy()
    chosen: list[int] = []
    while len(chosen) < _WORST_LISTED and left.max(initial=0) > 1e-6:
        chosen.append(worst := int(left.argmax()))
        ends = [
            study.candidates.ids[pairs.origin[worst]],
            study.sites.ids[pairs.destination[worst]],
        ]
        left[np.isin(study.candidates.ids, ends)[pairs.origin]] = 0
        left[np.isin(study.sites.ids, ends)[pairs.destination]] = 0
    return select(pairs, np.array(chosen, dtype=int))


def _trips(study: Study, straight: StraightTimes, pairs: Pairs) -> tuple[Trip, ...]:
    if not len(pairs.minutes):
        return ()
    back = np.full(len(pairs.minutes), np.inf)
    routes = routes_back = ("",) * len(back)
    if isinstance(source := study.source, RoadTimes):
        starts, ends = source.candidates.take(pairs.origin), source.sites.take(pairs.destination)
        back = roads.trips(source.network, ends, starts)[0]
        routes = _polyline.encode(roads.routes(source.network, starts, ends))
        routes_back = _polyline.encode(roads.routes(source.network, ends, starts))
    direct = straight.minutes(pairs.origin, pairs.destination)
    there, back, direct = study.parameters.conditions.apply(
        np.array([pairs.minutes, back, direct])
    ).mean
    return tuple(
        Trip(
            origin=Place(**place_fields(study.candidates, pairs.origin[k])),
            destination=Place(**place_fields(study.sites, pairs.destination[k])),
            minutes=float(there[k]),
            minutes_back=finite(back[k]),
            straight_minutes=float(direct[k]),
            route=routes[k] or None,
            route_back=(routes_back[k] or None) if np.isfinite(back[k]) else None,
        )
        for k in range(len(there))
    )
