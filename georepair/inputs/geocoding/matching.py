"""From the features that a text may mean to one position, or to the reason why there is none."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from georepair._text import count, distance
from georepair.inputs.geocoding.features import Feature, FeatureKind, Spot, spots_of
from georepair.inputs.geocoding.gazetteer import PossibleMatches
from georepair.inputs.geocoding.names import bare_key
from georepair.inputs.geography.shapes import is_inside
from georepair.inputs.tables.table import quote

_LONGEST_STREET_METRES = 500
_LARGEST_PLACE_METRES = 1500
_MOST_OPTIONS = 6


@dataclass(frozen=True)
class Match:
    """The one spot of a match, or with a `doubt` the options, if there are any."""

    spots: tuple[Spot, ...] = ()
    doubt: str = "not found"
    caution: str = ""
    outranked: int = 0
    server: str = ""

    @property
    def spot(self) -> Spot | None:
        return None if self.doubt else self.spots[0]

    @property
    def is_ambiguous(self) -> bool:
        return self.doubt == "ambiguous"

    def __str__(self) -> str:
        origin = f" from {self.server}" if self.server else ""
        if self.spot is None:
            options = [_option(spot) for spot in self.spots[:_MOST_OPTIONS]]
            if len(self.spots) > _MOST_OPTIONS:
                options.append(f"{len(self.spots) - _MOST_OPTIONS} more")
            return (
                f"{self.doubt}; options{origin}: {' or '.join(options)}" if options else self.doubt
            )
        lead = self.spot.lead
        remarks = [f"{lead.kind.noun} {quote(lead.name)} ({lead.ref}){origin}", self.caution]
        if self.outranked:
            remarks.append(f"preferred to {count(self.outranked, 'namesake')} elsewhere")
        return "; ".join(filter(None, remarks))


def judge(leads: PossibleMatches, within: Any = None) -> Match:
    """A better kind wins, then a spot inside the boundary `within`. A tie is never broken."""
    features = [feature for feature in leads.features if not math.isnan(feature.lon)]
    if not features:
        return Match()
    if leads.doubt:
        return Match(_options(features), leads.doubt)
    tier = min(feature.kind.tier for feature in features)
    spots = spots_of(feature for feature in features if feature.kind.tier == tier)
    inside = [spot for spot in spots if is_inside(within, *spot.position)]
    if len(inside or spots) > 1:
        return Match(tuple(inside or spots), "ambiguous")
    (spot,) = inside or spots
    if tier == FeatureKind.STREET and spot.span_metres > _LONGEST_STREET_METRES:
        return Match((spot,), f"only a street, {distance(spot.span_metres)} long, has that name")
    cautions = [leads.caution, "" if inside else "outside the place's boundary"]
    if tier >= FeatureKind.DISTRICT or spot.span_metres > _LARGEST_PLACE_METRES:
        cautions.append("placed at its middle")
    lesser = (feature for feature in features if feature.kind.tier != tier)
    outranked = len(spots_of([*spot.features, *lesser])) - 1 + len(spots) - 1
    return Match((spot,), "", ", ".join(filter(None, cautions)), outranked)


def _options(features: list[Feature]) -> tuple[Spot, ...]:
    by_name = defaultdict(list)
    for feature in features:
        by_name[bare_key(feature.name)].append(feature)
    spots = (spot for namesakes in by_name.values() for spot in spots_of(namesakes))
    return tuple(sorted(spots, key=lambda spot: spot.lead.kind.tier))


def _option(spot: Spot) -> str:
    lon, lat = spot.position
    return f"{spot.lead.kind.noun} {quote(spot.lead.name)} at lon {lon:.5f}, lat {lat:.5f}"
