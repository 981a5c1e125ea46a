"""Sites taken straight from the map, as in osm:railway=station."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from georepair._globe import metres_between
from georepair._text import count
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.geocoding.extract import OsmExtract
from georepair.inputs.geocoding.features import (
    ONE_PLACE_METRES,
    Feature,
    FeatureKind,
    Spot,
    is_in_service,
    spots_of,
)
from georepair.inputs.geocoding.names import bare_key
from georepair.inputs.geography.shapes import is_inside
from georepair.inputs.sites.sites import Sites
from georepair.inputs.tables.table import clean, quote, quote_some

# Whoever names one of these wants each of them, and not the station that they belong to.
_PARTS = frozenset(
    {"subway_entrance", "train_station_entrance", "platform", "stop", "stop_position", "elevator"}
)
_PART_KEYS = ("entrance", "elevator", "conveying")
_ONE_STOP_METRES = 50


def read_tagged(
    source: str, tag: tuple[str, str | None], osm: PathLike | None, within: Any, merge: bool
) -> Sites:
    """With `merge`, the stops, entrances or platforms that share a name are one site too."""
    key, value = tag
    if osm is None:
        raise InputError(
            f"{source} takes its places from a map. Give an OpenStreetMap extract as --roads FILE, "
            "or use --place NAME."
        )
    extract = OsmExtract(osm)
    features, closed = _select(extract, source, key, value)
    extract.place(features)
    placed = [feature for feature in features if not math.isnan(feature.lon)]
    inside = [feature for feature in placed if is_inside(within, feature.lon, feature.lat)]
    spots = _distinct(inside, value in _PARTS or key in _PART_KEYS, merge)
    notes = [f"took {count(len(spots), 'place')} from {extract.path.name}."]
    if outside := len(placed) - len(inside):
        notes.append(f"left out {outside:,} outside the place's boundary.")
    if repeats := len(inside) - len(spots):
        notes.append(f"left out {repeats:,} that map one of these a second time.")
    clipped = [feature for feature in features if math.isnan(feature.lon)]
    warnings = [
        f"left out {len(group):,} {reason}: {quote_some([f.name or f.ref for f in group], 5)}."
        for group, reason in ((closed, "not in service"), (clipped, "clipped from the extract"))
        if group
    ]
    if not spots:
        found = " ".join(line.capitalize() for line in (*notes[1:], *warnings))
        raise InputError(
            f"{source}: nothing in {extract.path.name} can be used. "
            + (found or _other_values(extract, key))
        )
    lon, lat = np.array([spot.position for spot in spots]).T
    return Sites(
        ids=tuple(spot.lead.ref for spot in spots),
        names=tuple(clean(spot.lead.name) or spot.lead.ref for spot in spots),
        rows=tuple(range(1, len(spots) + 1)),
        source=source,
        lon=lon,
        lat=lat,
        notes=tuple(f"{source}: {line}" for line in notes),
        warnings=tuple(f"{source}: {line}" for line in warnings),
    )


def _select(
    extract: OsmExtract, source: str, key: str, value: str | None
) -> tuple[list[Feature], list[Feature]]:
    """The features in service, and the others, unless those are what the tag asks for."""
    wants_closed = not is_in_service({key: value or "yes"})
    features: list[Feature] = []
    closed: list[Feature] = []
    for tags, feature in extract.tagged(key, value):
        (features if wants_closed or is_in_service(tags) else closed).append(feature)
        limits.check_rows(source, len(features), limits.MAX_SITE_ROWS)
    return features, closed


def _distinct(features: list[Feature], wants_parts: bool, merge: bool) -> list[Spot]:
    """One spot a station. Other namesakes stay apart, but for a point within its own outline."""
    by_name = defaultdict(list)
    for feature in features:
        by_name[bare_key(feature.name) or feature.ref].append(feature)
    joined = {FeatureKind.TERMINAL}
    if merge or not wants_parts:
        joined |= {FeatureKind.STATION, FeatureKind.STATION_PART}
    if merge:
        joined.add(FeatureKind.STOP)
    spots = []
    for namesakes in by_name.values():
        spots += spots_of(feature for feature in namesakes if feature.kind in joined)
        others = [feature for feature in namesakes if feature.kind not in joined]
        points = [feature for feature in others if feature.is_node and not feature.is_on_track]
        waiting = [feature for feature in others if not feature.is_on_track]
        spots += [
            Spot((feature,))
            for feature in others
            if not _surrounds(feature, points)
            and not (feature.is_on_track and _is_near(feature, waiting, _ONE_STOP_METRES))
        ]
    if not wants_parts:
        spots = _without_stray_parts(spots)
    order = {feature: index for index, feature in enumerate(features)}
    return sorted(spots, key=lambda spot: order[spot.lead])


def _without_stray_parts(spots: list[Spot]) -> list[Spot]:
    """An entrance or a platform may carry its station's tag under a name of its own, or none.

    Where the station itself lacks the tag, the named points at which its trains stop stand for it.
    """
    kept = [spot for spot in spots if spot.lead.kind != FeatureKind.STATION_PART]
    stations = [spot.lead for spot in kept if spot.lead.kind == FeatureKind.STATION]
    parts = [spot for spot in spots if spot.lead.kind == FeatureKind.STATION_PART]
    stand_ins: list[Feature] = []
    for spot in sorted(parts, key=lambda spot: (not _is_a_stop(spot), not spot.lead.name)):
        rivals = stations if _is_a_stop(spot) else stations + stand_ins
        if not _is_near(spot.lead, rivals, ONE_PLACE_METRES):
            kept.append(spot)
            stand_ins += spot.features
    return kept


def _is_a_stop(spot: Spot) -> bool:
    return any(feature.is_on_track and feature.name for feature in spot.features)


def _surrounds(outline: Feature, points: list[Feature]) -> bool:
    is_area = not outline.is_node and outline.kind != FeatureKind.STREET
    return is_area and _is_near(outline, points, outline.span_metres / 2)


def _is_near(feature: Feature, others: list[Feature], metres: float) -> bool:
    lon, lat = [other.lon for other in others], [other.lat for other in others]
    return bool((metres_between(lon, lat, feature.lon, feature.lat) <= metres).any())


def _other_values(extract: OsmExtract, key: str) -> str:
    values = sorted({tags[key] for tags, _ in extract.tagged(key, None)})
    if values:
        return f"Its values of {quote(key)} are {quote_some(values, 30)}."
    return (
        f"It has no {quote(key)} tag at all. Check the spelling, and that the extract was not "
        "filtered down to roads."
    )
