"""Warn of routes that depend on a road, gate, turn or ferry that is not always open."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from georepair import roads
from georepair._text import count, listing, series
from georepair._types import Ints
from georepair.model.deployment import NONE
from georepair.results.base import Provenance
from georepair.study.places import place_label
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes

_MOST_LISTED = 5
_SAMPLE = 50  # candidates, and as many sites
_REMEDY = "The times take them as open. To see the effect of one being shut, use --closures."


def with_conditional_routes(provenance: Provenance, study: Study, assignment: Ints) -> Provenance:
    """Add a warning if a site's route from its depot may be shut at times."""
    served = np.flatnonzero(assignment != NONE)
    if not (sites_by_road := _sites_by_road(study, assignment[served], served)):
        return provenance
    total = sum(map(len, sites_by_road.values()))
    lines = [
        f"{road}, to {series([place_label(study.sites, site) for site in sites], 3)}"
        for road, sites in sites_by_road.items()
    ]
    warning = (
        f"Conditional or seasonal roads carry the route to {count(total, 'site')}:\n"
        f"{listing(lines, _MOST_LISTED)}\n{_REMEDY}"
    )
    return replace(provenance, warnings=(*provenance.warnings, warning))


def conditional_matrix_warnings(study: Study) -> list[str]:
    """The same for all pairs, of which a large matrix has a sample traced."""
    depots, sites = (
        np.unique(np.linspace(0, len(places) - 1, _SAMPLE).round().astype(int))
        for places in (study.candidates, study.sites)
    )
    depots, sites = np.repeat(depots, len(sites)), np.tile(sites, len(depots))
    if not (found := _sites_by_road(study, depots, sites)):
        return []
    is_all = len(sites) == len(study.candidates) * len(study.sites)
    routes = "the" if is_all else "a sample of"
    return [
        f"Conditional or seasonal roads carry {sum(map(len, found.values())):,} of {routes} "
        f"{len(sites):,} routes:\n{listing(list(found), _MOST_LISTED)}\n{_REMEDY}"
    ]


def _sites_by_road(study: Study, depots: Ints, sites: Ints) -> dict[str, list[int]]:
    """The sites whose routes depend on each road, the busiest road first."""
    if not isinstance(source := study.source, RoadTimes) or not len(sites):
        return {}
    ends = source.candidates.take(depots), source.sites.take(sites)
    found = defaultdict(list)
    for site, road in zip(sites, roads.conditional_roads(source.network, *ends), strict=True):
        if road:
            found[road].append(int(site))
    return dict(sorted(found.items(), key=lambda item: -len(item[1])))
