"""Read the depots to evaluate, or today's, and join them to the candidates."""

import os
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from georepair._text import file_name, listing, series, setting_name
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.inputs.sites.sites import locate, take
from georepair.options.run import GROUPS, OPTIONS
from georepair.results.files import SavedDepot, SavedRun, load_run
from georepair.results.plan import Plan
from georepair.study.opening.crews import shift_column, without_rosters
from georepair.study.opening.reader import Reader
from georepair.study.places import all_own_columns, filled

_DEPOT_COLUMNS = ("cost", "capacity", "crews", "max_crews")
_NUMBER_COLUMNS = ("lon", "lat", "x_km", "y_km", *_DEPOT_COLUMNS)
_SAME_SPOT = 2e-5  # degrees, about two metres; in kilometres it is merely strict


def with_depots(reader: Reader, role: str, sites: Sites, candidates: Sites) -> tuple[Sites, Sites]:
    """Candidates that include the depots of the option `role`, and those with their crews."""
    source = reader.options.given[role]
    depots = _listed(reader, role, source, candidates)
    if candidates is not sites:
        depots = _located_at_sites(depots, sites, candidates)
    axes = ("lon", "lat") if candidates.lon is not None else ("x_km", "y_km")
    by_matrix = "times" in reader.options.given
    if by_matrix or getattr(depots, axes[0]) is None:
        matches, faults = _match_by_id_or_name(depots, candidates)
        is_table = not isinstance(source, Plan | list | tuple) and not _is_plan_file(source)
        if not faults or by_matrix:
            return _joined(depots, candidates, matches)
        if not (
            is_table
            and depots.lon is None
            and (reader.options.travel.has_roads or "geocoder" in reader.options.given)
        ):
            raise _unknown(faults, candidates)
        try:
            depots = reader.noted(role, reader.places(source))
        except InputError as error:
            raise InputError(
                f"{_unknown(faults, candidates)}\nLooking them up failed too. {error}"
            ) from error
    return _joined(depots, candidates, _match_by_position(depots, candidates, axes))


def _is_plan_file(source: object) -> bool:
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".json":
        return False
    # GeoJSON is often saved as .json too. Dropping NULs lets the test read UTF-16.
    start = Path(source).read_bytes()[:4096] if Path(source).is_file() else b""
    return b'"Feature' not in start.replace(b"\0", b"")


def _listed(reader: Reader, role: str, source: Any, candidates: Sites) -> Sites:
    if isinstance(source, Plan) or _is_plan_file(source):
        reader.log.record_file(role, source)
        name, saved = (
            "the plan" if isinstance(source, Plan) else Path(source).name,
            load_run(source),
        )
        if role == "depots" and reader.log.earlier is None:
            reader.log.earlier = saved
            _warn_of_lapsed_settings(reader, saved.settings, name)
        return _of_plan(reader, saved, name)
    if isinstance(source, list | tuple) and all(isinstance(item, str | int) for item in source):
        ids = tuple(dict.fromkeys(map(str, source)))
        if not ids:
            raise InputError(f"{role} is empty. Give at least one depot.")
        return Sites(ids, ids, tuple(range(1, len(ids) + 1)), role)
    how: dict[str, Any] = {"need_coordinates": False, "merge": None}
    # How a saved plan's files were read says nothing of a new one.
    if (like := reader.options.questions.like) and role not in like.carried:
        how |= dict.fromkeys(like.carried & {"encoding", "sheet", "decimal"})
    if reader.options.reading.crs is not None and candidates.lon is not None:
        # Our own exports are in WGS84, whatever the sites were in.
        with suppress(InputError):
            ours = reader.places(source, **how | {"crs": None})
            if ours.lon is not None and set(
                _match_by_position(ours, candidates, ("lon", "lat"))
            ) - {None}:
                return reader.noted(role, ours)
    return reader.noted(role, reader.places(source, **how))


def _located_at_sites(depots: Sites, sites: Sites, candidates: Sites) -> Sites:
    """Depots without a position may name sites, where the candidates are other places."""
    if depots.lon is not None or depots.x_km is not None or sites.lon is None:
        return depots
    matches, faults = _match_by_id_or_name(depots, candidates)
    if (
        not faults
        or candidates.lon is None
        or (at_sites := _match_by_id_or_name(depots, sites))[1] == faults
    ):
        return depots
    found = [
        (candidates, own) if own is not None else (sites, site)
        for own, site in zip(matches, at_sites[0], strict=True)
    ]
    if any(index is None for _, index in found):
        return depots
    ids, names, lon, lat = (
        [getattr(places, name)[index] for places, index in found]
        for name in ("ids", "names", "lon", "lat")
    )
    return replace(depots, ids=tuple(ids), names=tuple(names), lon=np.array(lon), lat=np.array(lat))


def _of_plan(reader: Reader, saved: SavedRun, source: str) -> Sites:
    depots = saved.depots
    columns = {
        name: np.array([getattr(depot, name) for depot in depots], dtype=float)
        for name in ("lon", "lat", "cost", "capacity", "crews")
        if name not in reader.options.given
    }
    return Sites(
        ids=tuple(depot.id for depot in depots),
        names=tuple(depot.name for depot in depots),
        rows=tuple(range(1, len(depots) + 1)),
        source=source,
        own_columns=tuple({**depot.own_columns, **_roster(reader, depot)} for depot in depots),
        **{name: column for name, column in columns.items() if not np.isnan(column).all()},  # type: ignore[arg-type]
    )


def _roster(reader: Reader, depot: SavedDepot) -> dict[str, str]:
    shifts = {} if "crews" in reader.options.given else depot.shifts or {}
    return {shift_column(name): str(crews) for name, crews in shifts.items()}


def _warn_of_lapsed_settings(reader: Reader, then: Mapping[str, Any], source: str) -> None:
    names = (*GROUPS["promise"], "slowdown", "rate", "traffic", "hours", "closures")
    names += ("repair_minutes", "crew_cost", "fine")
    lapsed = [
        f"{setting_name(name)} {file_name(str(then[name]))}"
        for name in names
        if name not in reader.options.given and then.get(name) not in (None, OPTIONS[name].default)
    ]
    if lapsed:
        reader.log.warnings.append(
            f"The depots of {source} were chosen with {series(lapsed, len(lapsed))}. "
            "Settings do not carry over. To keep them, give the plan as --like."
        )


def _match_by_id_or_name(depots: Sites, candidates: Sites) -> tuple[list[int | None], list[str]]:
    by_id = {own: index for index, own in enumerate(candidates.ids)}
    by_name = defaultdict(list)
    for index, name in enumerate(candidates.names):
        by_name[name.casefold()].append(index)
    matches: list[int | None] = []
    faults = []
    for row, (own, name) in enumerate(zip(depots.ids, depots.names, strict=True)):
        key = own if depots.ids_given else name
        found = [by_id[key]] if key in by_id else by_name.get(key.casefold(), [])
        if len(found) > 1:
            options = series([candidates.ids[index] for index in found], 10)
            raise InputError(
                f"{locate(depots, row)}: several places in {candidates.source} have that name "
                f"({options}). Give the id of the one that you mean."
            )
        if found and found[0] in matches:
            raise InputError(f"{locate(depots, row)}: that depot is listed twice. Remove one row.")
        matches.append(found[0] if found else None)
        if not found:
            faults.append(locate(depots, row))
    return matches, faults


def _unknown(faults: list[str], candidates: Sites) -> InputError:
    return InputError(
        f"These depots have no coordinates and are not in {candidates.source}:\n{listing(faults)}\n"
        "Give their coordinates, or use the ids of that file."
    )


def _match_by_position(depots: Sites, candidates: Sites, axes: tuple[str, str]) -> list[int | None]:
    """The candidate with the same id or name at the same spot, for each depot that has one."""
    here, there = (
        np.column_stack([getattr(p, axis) for axis in axes]) for p in (depots, candidates)
    )
    matches: list[int | None] = []
    for row, position in enumerate(here):
        near = np.flatnonzero(np.abs(there - position).max(axis=1) <= _SAME_SPOT).tolist()
        same = [index for index in near if candidates.ids[index] == depots.ids[row]]
        if not depots.ids_given:
            same += [index for index in near if candidates.names[index] == depots.names[row]]
        matches.append(next((index for index in same if index not in matches), None))
    return matches


def _joined(depots: Sites, candidates: Sites, matches: list[int | None]) -> tuple[Sites, Sites]:
    """Add the unmatched depots. A depot's own cost and capacity replace its candidate's."""
    new = take(depots, np.flatnonzero([match is None for match in matches]))
    added = iter(range(len(candidates), len(candidates) + len(new)))
    positions = [next(added) if match is None else match for match in matches]
    columns: dict[str, Any] = {}
    for name in _NUMBER_COLUMNS:
        old, own = getattr(candidates, name), getattr(depots, name)
        if old is None and (own is None or name not in _DEPOT_COLUMNS):
            continue
        column = np.full(len(candidates) + len(new), np.nan)
        column[: len(candidates)] = np.nan if old is None else old
        if own is not None:
            column[positions] = np.where(np.isnan(own), column[positions], own)
        columns[name] = column
    status = [*(candidates.status or [""] * len(candidates)), *[""] * len(new)]
    for position, own_status in zip(positions, depots.status or (), strict=False):
        status[position] = own_status or status[position]
    carried = [*all_own_columns(candidates), *all_own_columns(new)]
    for position, cells in zip(positions, all_own_columns(depots), strict=True):
        carried[position] |= {header: cell for header, cell in cells.items() if cell}
    # Two files may each number their rows from 1. The depots keep their ids.
    ids = (*(f"{own} (candidate)" if own in new.ids else own for own in candidates.ids), *new.ids)
    joined = Sites(
        ids=ids,
        names=candidates.names + new.names,
        rows=candidates.rows + new.rows,
        source=f"{candidates.source} or {depots.source}" if len(new) else candidates.source,
        status=tuple(status),
        own_columns=tuple(carried),
        **columns,
    )
    # Another list may name the same depots, with other crews.
    crews = np.append(filled(candidates, "crews", np.nan), np.full(len(new), np.nan))
    listed = replace(take(joined, np.array(positions)), source=depots.source, rows=depots.rows)
    return without_rosters(replace(joined, crews=crews)), listed
