"""Rows that repeat a site or share its spot, and their merging."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._globe import EARTH_RADIUS_METRES
from georepair._text import count, listing
from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.sites.sites import Sites, locate, take
from georepair.inputs.tables.table import quote_some
from georepair.inputs.words import fold

SAME_SPOT_METRES = 1.0


def same_spot_groups(sites: Sites) -> list[list[int]]:
    """Groups of two or more rows, each row within a metre of its group's first.

    Rows without a position are grouped by id.
    """
    points = _metres(sites)
    groups: dict[int, list[int]] = {}
    first_by_id: dict[str, int] = {}
    firsts_by_square: dict[tuple[float, float], list[int]] = defaultdict(list)
    for index, (x, y) in enumerate(points):
        if np.isnan(x):
            first = first_by_id.setdefault(sites.ids[index], index)
        else:
            column, row = x // SAME_SPOT_METRES, y // SAME_SPOT_METRES
            near = (
                other
                for i in (-1, 0, 1)
                for j in (-1, 0, 1)
                for other in firsts_by_square.get((column + i, row + j), ())
                if np.hypot(points[other][0] - x, points[other][1] - y) <= SAME_SPOT_METRES
            )
            first = min(near, default=index)
            if first == index:
                firsts_by_square[column, row].append(index)
        groups.setdefault(first, []).append(index)
    return [group for group in groups.values() if len(group) > 1]


def warn_of_repeats(sites: Sites, groups: list[list[int]]) -> Sites:
    repeated = [group for group in groups if len({fold(sites.names[i]) for i in group}) == 1]
    shared = [group for group in groups if len({fold(sites.names[i]) for i in group}) > 1]
    warnings = []
    if repeated:
        extra = count(sum(len(group) - 1 for group in repeated), "row")
        warnings.append(
            f"{sites.source}: the same name and position are repeated in {extra}, and each repeat "
            f"counts as a site with its own failures. --merge keeps one of each.\n"
            + _examples(sites, repeated)
        )
    if shared:
        warnings.append(
            f"{sites.source}: different sites stand together at {count(len(shared), 'spot')}. "
            f"--merge makes one site of each spot.\n{_examples(sites, shared)}"
        )
    return replace(sites, warnings=(*sites.warnings, *warnings))


def merge_groups(sites: Sites, groups: list[list[int]]) -> Sites:
    """Make each group one site, which keeps its first row's id, name and position."""
    if not groups:
        return sites
    rules: dict[str, Callable[[Floats, list[int]], float]] = {
        "rate": lambda values, group: _merged_rate(sites, values, group),
        "deadline": lambda values, group: np.fmin.reduce(values[group]),
        "cost": lambda values, group: np.fmin.reduce(values[group]),
        "capacity": lambda values, group: np.fmax.reduce(values[group]),
        "on_time": lambda values, group: np.fmax.reduce(values[group]),
        "crews": lambda values, group: np.fmax.reduce(values[group]),
        "max_crews": lambda values, group: np.fmax.reduce(values[group]),
    }
    merged: dict[str, Any] = {}
    for role, rule in rules.items():
        if (values := getattr(sites, role)) is not None:
            merged[role] = values.copy()
            merged[role][[group[0] for group in groups]] = [rule(values, g) for g in groups]
    if sites.status is not None:
        statuses = {group[0]: _merged_status(sites, sites.status, group) for group in groups}
        merged["status"] = tuple(statuses.get(i, status) for i, status in enumerate(sites.status))
    dropped = [index for group in groups for index in group[1:]]
    note = (
        f"{sites.source}: merged {count(len(dropped) + len(groups), 'row')} "
        f"into {count(len(groups), 'site')}."
    )
    sites = replace(sites, notes=(*sites.notes, note), **merged)
    return take(sites, np.delete(np.arange(len(sites)), dropped))


def _merged_rate(sites: Sites, rates: Floats, group: list[int]) -> float:
    """Repeats of a name are one piece of equipment; different names are several, which add up."""
    by_name: dict[str, list[int]] = defaultdict(list)
    for index in group:
        by_name[fold(sites.names[index])].append(index)
    each = np.array([np.fmax.reduce(rates[rows]) for rows in by_name.values()])
    if np.isnan(each).any() and not np.isnan(each).all():
        raise InputError(
            f"{locate(sites, group[0])}: cannot add up the rates of {_rows(sites, group)}, "
            "since some are blank. Fill them in."
        )
    return float(each.sum())


def _merged_status(sites: Sites, statuses: tuple[str, ...], group: list[int]) -> str:
    given = {statuses[index] for index in group} - {""}
    if len(given) > 1:
        raise InputError(
            f"{locate(sites, group[0])}: cannot merge {_rows(sites, group)}, since one is "
            "required and another forbidden. Change one of them."
        )
    return given.pop() if given else ""


def _metres(sites: Sites) -> list[list[float]]:
    if sites.lon is not None and sites.lat is not None:
        # Whole degrees keep the scale the same for neighbours, far from the prime meridian too.
        north = np.radians(sites.lat)
        east = np.radians(sites.lon) * np.cos(np.radians(np.round(sites.lat)))
        return (EARTH_RADIUS_METRES * np.column_stack([east, north])).tolist()
    if sites.x_km is not None and sites.y_km is not None:
        return (1000 * np.column_stack([sites.x_km, sites.y_km])).tolist()
    return [[np.nan, np.nan]] * len(sites)


def _rows(sites: Sites, group: list[int]) -> str:
    more = ", ..." if len(group) > 8 else ""
    return f"rows {', '.join(str(sites.rows[index]) for index in group[:8])}{more}"


def _examples(sites: Sites, groups: list[list[int]]) -> str:
    lines = []
    for group in groups:
        names = list(dict.fromkeys(sites.names[index] for index in group))
        lines.append(f"{_rows(sites, group)}: {quote_some(names, 3)}")
    return listing(lines, 5)
