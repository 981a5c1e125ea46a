"""Put the sites and the candidates on the roads, and say which cannot be."""

import numpy as np

from georepair._text import count, listing
from georepair._types import Bools
from georepair.errors import InputError
from georepair.inputs import Sites, locate, take
from georepair.results.plan import LeftOut
from georepair.roads import RoadNetwork, Snaps, cut_short
from georepair.study.opening.reader import Reader, positions
from georepair.study.places import has_status, own_columns, place_fields
from georepair.travel.sources import RoadTimes


def on_roads(
    reader: Reader, network: RoadNetwork, sites: Sites, candidates: Sites
) -> tuple[Sites, Sites, RoadTimes, tuple[LeftOut, ...]]:
    reader.options.progress("Snapping sites to roads")
    site_snaps = reader.snap(network, *positions(sites))
    same = candidates is sites
    candidate_snaps = site_snaps if same else reader.snap(network, *positions(candidates))
    lists = ((sites, site_snaps), (candidates, candidate_snaps))

    if faults := _described(lists, "faults"):
        _refuse_or_warn(reader, faults, lists)
    if cautions := _described(lists, "cautions"):
        reader.log.warnings.append(f"Check how these meet the road:\n{listing(cautions, 10)}")
    left_out = tuple(
        LeftOut(**place_fields(sites, index), reason=fault, own_columns=own_columns(sites, index))
        for index, fault in enumerate(site_snaps.faults)
        if fault
    )
    kept_sites, kept_candidates = (np.flatnonzero(~_faulty(snaps)) for _, snaps in lists)
    source = RoadTimes(network, candidate_snaps.take(kept_candidates), site_snaps.take(kept_sites))
    sites = take(sites, kept_sites)
    reader.log.warnings += _edge_warnings(sites, source)
    return sites, take(candidates, kept_candidates), source, left_out


def _edge_warnings(sites: Sites, source: RoadTimes) -> list[str]:
    found = cut_short(source.network, source.candidates, source.sites)
    if not found:
        return []
    lines = []
    for site, (now, then) in sorted(found.items(), key=lambda item: item[1][1] - item[1][0]):
        mapped = f"{now:.0f} min" if np.isfinite(now) else "no route"
        lines.append(f"{locate(sites, site)}: {mapped} on this map, perhaps {then:.0f} min")
    return [
        f"The edge of the map may make {count(len(found), 'site')} seem remote: roads stop "
        "there that may join just outside it. If they do, use a wider extract.\n"
        + listing(lines, 5)
    ]


def _faulty(snaps: Snaps) -> Bools:
    return np.array([bool(fault) for fault in snaps.faults])


def _described(lists: tuple[tuple[Sites, Snaps], ...], kind: str) -> list[str]:
    """A site that is a candidate too is told of once."""
    lines: dict[tuple[str, str, str], str] = {}
    for places, snaps in lists:
        for index, text in enumerate(getattr(snaps, kind)):
            if text:
                key = places.ids[index], places.names[index], text
                lines.setdefault(key, f"{locate(places, index)}: {text}")
    return list(lines.values())


def _refuse_or_warn(
    reader: Reader, faults: list[str], lists: tuple[tuple[Sites, Snaps], ...]
) -> None:
    found = f"{count(len(faults), 'place')} cannot be put on the road network"
    candidates, candidate_snaps = lists[1]
    if any(_faulty(snaps).all() for _, snaps in lists):
        remedy = "Check that the roads and the coordinates are of the same city."
    elif not reader.options.roads.drop_outside:
        remedy = "Correct them, or add --drop-outside to go on with the rest."
    elif (has_status(candidates, "required") & _faulty(candidate_snaps)).any():
        remedy = "A required depot is among them. Correct it, or clear its status."
    else:
        reader.log.warnings.append(f"Left out, since {found}:\n{listing(faults, 10)}")
        return
    raise InputError(f"{found}:\n{listing(faults)}\n{remedy}")
