"""Find the rows that have no coordinates: in the extract first, then on the user's geocoder."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from georepair._text import count
from georepair.inputs.geocoding.atlas import Atlas
from georepair.inputs.geocoding.extract import OsmExtract, StreetsOnlyError
from georepair.inputs.geocoding.features import Feature, FeatureKind
from georepair.inputs.geocoding.gazetteer import Gazetteer, PossibleMatches
from georepair.inputs.geocoding.matching import Match, judge
from georepair.inputs.geocoding.names import numbers_in, shares_proper_word
from georepair.inputs.geocoding.nominatim import POLICY, Nominatim
from georepair.inputs.tables.table import InputTable


class GeocodingQuery(NamedTuple):
    name: str
    address: str


def look_up(
    table: InputTable,
    queries: Sequence[GeocodingQuery],
    known: Sequence[tuple[float, float]],
    atlas: Atlas,
) -> list[Match]:
    """A match for each query. `known` holds the positions that the table's other rows give."""
    matches = dict.fromkeys(queries, Match())
    if atlas.osm is not None:
        try:
            matches = _in_extract(OsmExtract(atlas.osm), list(matches), atlas)
        except StreetsOnlyError as error:
            table.warn(f"names were not looked up offline. {error}")
    matches = _doubting_strays(matches)
    if atlas.geocoder and any(map(_is_open, matches.values())):
        known = [*known, *(match.spot.position for match in matches.values() if match.spot)]
        server = Nominatim(atlas.geocoder, atlas.city(known), atlas.progress)
        matches = _doubting_strays(_on_server(server, matches, atlas))
        table.warn(f"what was not found offline went to the geocoder at {server.host}. {POLICY}")
    rows = Counter(queries)
    return [_doubting_repeats(matches[query], query, rows[query]) for query in queries]


def _in_extract(
    extract: OsmExtract, queries: list[GeocodingQuery], atlas: Atlas
) -> dict[GeocodingQuery, Match]:
    atlas.progress(f"Looking up {count(len(queries), 'name')} in {extract.path.name}")
    texts = {text for query in queries for text in query if text}
    gazetteer = Gazetteer(extract.named(), extract.addresses(), texts)
    leads = {text: gazetteer.leads(text) for text in texts}
    extract.place({feature for own in leads.values() for feature in own.features})
    found = {text: judge(own, atlas.within) for text, own in leads.items()} | {"": Match()}
    return {query: _either(query, found[query.name], found[query.address]) for query in queries}


def _is_open(match: Match) -> bool:
    """Ambiguous is not open, for a server's ranking would settle it in silence."""
    return match.spot is None and not match.is_ambiguous


def _on_server(
    server: Nominatim, offline: dict[GeocodingQuery, Match], atlas: Atlas
) -> dict[GeocodingQuery, Match]:
    matches = dict(offline)
    for field in ("address", "name"):
        texts = {q: getattr(q, field) for q, match in matches.items() if _is_open(match)}
        hits = server.search([text for text in texts.values() if text])
        for query, text in texts.items():
            match = judge(_among_hits(text, hits[text]), atlas.within) if text else Match()
            if field == "name":
                match = _despite_address(match, query)
            if not _is_open(match) or (match.spots and not matches[query].spots):
                matches[query] = replace(match, server=server.host)
    return matches


def _despite_address(by_name: Match, query: GeocodingQuery) -> Match:
    if by_name.spot and query.address and not by_name.spot.lead.kind.is_transit:
        return replace(by_name, caution="matched by its name, not by its address")
    return by_name


def _either(query: GeocodingQuery, by_name: Match, by_address: Match) -> Match:
    """A house is surer than a name, which many places may share. A street is not."""
    if by_address.spot and (by_address.spot.lead.kind == FeatureKind.ADDRESS or not by_name.spot):
        return by_address
    if _is_open(by_name) and by_address.spots:
        return by_address
    return _despite_address(by_name, query)


def _doubting_strays(matches: dict[GeocodingQuery, Match]) -> dict[GeocodingQuery, Match]:
    """In a list of stations, a shop or a district stands for a station that the map lacks."""
    kinds = {
        query: match.spot.lead.kind
        for query, match in matches.items()
        if match.spot and not query.address
    }
    stations = sum(kind.is_transit for kind in kinds.values())
    if stations < 2 or 2 * stations <= len(kinds):
        return matches
    return matches | {
        query: replace(matches[query], doubt="no station or stop, unlike most other rows")
        for query, kind in kinds.items()
        if kind > FeatureKind.ADDRESS
    }


def _doubting_repeats(match: Match, query: GeocodingQuery, rows: int) -> Match:
    """A station is often listed once for each line, but stops and shops merely share names."""
    if (
        rows == 1
        or query.address
        or not match.spot
        or match.spot.lead.kind.tier <= FeatureKind.STATION
    ):
        return match
    return replace(match, doubt=f"{rows} rows have this name, and the map has one such place")


def _among_hits(text: str, hits: list[Feature]) -> PossibleMatches:
    """A server returns what is merely related too, so its hits pass the same test as the map's."""
    leads = Gazetteer(hits).leads(text)
    if leads.features and not leads.doubt:
        return leads
    if houses := [
        replace(hit, kind=FeatureKind.ADDRESS) for hit in hits if _is_house_at(text, hit)
    ]:
        return PossibleMatches(houses)
    return leads if leads.features else PossibleMatches(hits, doubt="no exact match")


def _is_house_at(address: str, hit: Feature) -> bool:
    """A hit's full name runs "12, Ring Road, ...", after the house's own name if it has one."""
    parts = [part.strip() for part in hit.locality[0].split(",")[:3]]
    return hit.kind < FeatureKind.DISTRICT and any(
        number[:1].isdecimal()
        and numbers_in(number)[0] in numbers_in(address)
        and shares_proper_word(street, address)
        for number, street in pairwise(parts)
    )
