"""Find the rows that have no coordinates: in the extract first, then on the user's geocoder."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from georepair._text import count
from georepair.sites.geocoding.atlas import Atlas
from georepair.sites.geocoding.extract import Extract, StreetsOnlyError
from georepair.sites.geocoding.features import Feature, Kind
from georepair.sites.geocoding.gazetteer import Gazetteer, Leads
from georepair.sites.geocoding.matching import Match, judge
from georepair.sites.geocoding.names import numbers_in
from georepair.sites.geocoding.nominatim import POLICY, Nominatim
from georepair.sites.tables.table import Table


class Query(NamedTuple):
    name: str
    address: str


def look_up(
    table: Table, queries: Sequence[Query], known: Sequence[tuple[float, float]], atlas: Atlas
) -> list[Match]:
    """A match for each query. `known` holds the positions that the table's other rows give."""
    matches = dict.fromkeys(queries, Match())
    if atlas.osm is not None:
        try:
            matches = _in_extract(Extract(atlas.osm), list(matches), atlas)
        except StreetsOnlyError as error:
            table.warn(f"names were not looked up offline. {error}")
    matches = _doubting_strays(matches)
    # A server's ranking would settle an ambiguity in silence.
    remaining = [q for q, match in matches.items() if not (match.spot or match.is_ambiguous)]
    if atlas.geocoder and remaining:
        known = [*known, *(match.spot.position for match in matches.values() if match.spot)]
        server = Nominatim(atlas.geocoder, atlas.city(known), atlas.progress)
        hits = server.search([query.address or query.name for query in remaining])
        table.warn(f"{count(len(hits), 'name')} went to the geocoder at {server.host}. {POLICY}")
        for query in remaining:
            text = query.address or query.name
            match = judge(_among_hits(text, hits[text]), atlas.within)
            if match.spot or match.is_ambiguous or not matches[query].spots:
                matches[query] = replace(match, server=server.host)
        matches = _doubting_strays(matches)
    rows = Counter(queries)
    return [_doubting_repeats(matches[query], query, rows[query]) for query in queries]


def _in_extract(extract: Extract, queries: list[Query], atlas: Atlas) -> dict[Query, Match]:
    atlas.progress(f"Looking up {count(len(queries), 'name')} in {extract.path.name}")
    texts = {text for query in queries for text in query if text}
    gazetteer = Gazetteer(extract.named(), extract.addresses(), texts)
    leads = {text: gazetteer.leads(text) for text in texts}
    extract.place({feature for own in leads.values() for feature in own.features})
    found = {text: judge(own, atlas.within) for text, own in leads.items()} | {"": Match()}
    return {query: _either(query, found[query.name], found[query.address]) for query in queries}


def _either(query: Query, by_name: Match, by_address: Match) -> Match:
    """A house is surer than a name, which many places may share. A street is not."""
    if by_address.spot and (by_address.spot.lead.kind == Kind.ADDRESS or not by_name.spot):
        return by_address
    if by_name.spot and query.address and not by_name.spot.lead.kind.is_transit:
        return replace(by_name, caution="matched by its name, not by its address")
    if by_name.spot or by_name.is_ambiguous or not by_address.spots:
        return by_name
    return by_address


def _doubting_strays(matches: dict[Query, Match]) -> dict[Query, Match]:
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
        if kind > Kind.ADDRESS
    }


def _doubting_repeats(match: Match, query: Query, rows: int) -> Match:
    """A station is often listed once for each line, but stops and shops merely share names."""
    if rows == 1 or query.address or not match.spot or match.spot.lead.kind.tier <= Kind.STATION:
        return match
    return replace(match, doubt=f"{rows} rows have this name, and the map has one such place")


def _among_hits(text: str, hits: list[Feature]) -> Leads:
    """A server returns what is merely related too, so its hits pass the same test as the map's."""
    leads = Gazetteer(hits).leads(text)
    if leads.features and not leads.doubt:
        return leads
    houses = [
        replace(hit, kind=Kind.ADDRESS)
        for hit in hits
        if hit.kind < Kind.DISTRICT and _house_number(hit) in numbers_in(text)
    ]
    return Leads(houses) if houses else Leads(hits, doubt="no exact match")


def _house_number(hit: Feature) -> str | None:
    """A full name gives the number a part of its own: the first, or the one after the name."""
    parts = (part.strip() for part in hit.locality[0].split(",")[:2])
    return next((numbers_in(part)[0] for part in parts if part[:1].isdecimal()), None)
