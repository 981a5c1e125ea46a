"""The list of sites that a log is matched to. It may have a row for each piece of equipment."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from georepair._text import count
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.geography.systems import parse_system
from georepair.inputs.logs.positions import middle_of_each, read_positions
from georepair.inputs.logs.roster import Roster
from georepair.inputs.sites.content import holds_position
from georepair.inputs.sites.read import read_sites
from georepair.inputs.sites.sites import Sites, osm_tag
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.headers import SITE_ROLES, HeaderFit, fit
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import BadRows, InputTable, Reading, quote
from georepair.inputs.words.logs import names, says
from georepair.options.groups import ReadingOptions

_SEPARATORS = re.compile(r"[;,|\n]")


class SiteList(NamedTuple):
    """`origin` says where the roster came from and how it was read."""

    roster: Roster
    origin: Sites | InputTable


def read_site_list(source: Any, options: ReadingOptions) -> SiteList:
    """The sites as `plan` reads them, unless the rows are equipment: then the sites they name."""
    if osm_tag(source):
        raise InputError(
            f"sites (--sites) takes a table. Make one with `georepair sites {source} --roads FILE`."
        )
    roles = (*SITE_ROLES, "equipment")
    overrides = check_overrides(options.columns, roles)
    is_header = header_test(SITE_ROLES, overrides)
    reading = Reading(
        is_header, limits.MAX_SITE_ROWS, options.encoding, options.sheet, is_data=holds_position
    )
    table = read_table(source, reading)
    columns = ColumnRoles(table, overrides, lenient=True)
    equipment = _equipment_columns(columns)
    if equipment and (key := _site_column(columns, equipment)) is not None:
        return SiteList(_grouped(columns, key, equipment, options), table)
    sites = read_sites(
        source,
        crs=options.crs,
        merge=False,
        need_coordinates=False,
        lenient_columns=True,
        **options.for_tables,
    )
    by_row = dict(zip(table.rows, _pieces(table, equipment), strict=True))
    others = [
        [piece for piece in by_row[row] if piece not in (own, name)]
        for row, own, name in zip(sites.rows, sites.ids, sites.names, strict=True)
    ]
    positions = None if sites.lon is None or sites.lat is None else np.c_[sites.lon, sites.lat]
    return SiteList(Roster(sites.ids, sites.names, others, positions=positions), sites)


def _equipment_columns(columns: ColumnRoles) -> list[int]:
    table = columns.table
    if columns.is_chosen("equipment") or columns.is_ignored("equipment"):
        return [column for column in [columns.find("equipment")] if column is not None]
    own = columns.find("id") if columns.is_chosen("id") else None
    spare = {c: header for c, header in enumerate(table.header) if c != own}
    named = [c for c, header in spare.items() if names(header, "equipment")]
    # Such as "mta_id" beside "station". In a list with positions, each row is a place already.
    is_placed = table.geometry is not None or any(
        fit(header, role) >= HeaderFit.PART for header in table.header for role in ("lon", "x")
    )
    loose = [
        column
        for column, header in spare.items()
        if HeaderFit.PART <= fit(header, "id") <= HeaderFit.WEAK
        and not says(header, "site")
        and (own is not None or not is_placed)
    ]
    for found in (named, loose, _beside_repeated_ids(table, own)):
        if found := [column for column in found if _are_names(table, column)]:
            return found
    return []


def _beside_repeated_ids(table: InputTable, own: int | None) -> list[int]:
    """Where an id has several rows, what tells those rows apart."""
    ids = [c for c, header in enumerate(table.header) if fit(header, "id") == HeaderFit.SURE]
    ids = ids if own is None else [own]
    if not ids or not _repeats(table.text(ids[0])):
        return []
    headers = enumerate(table.header)
    return [c for c, h in headers if c != ids[0] and not any(fit(h, role) for role in SITE_ROLES)][
        :1
    ]


def _site_column(columns: ColumnRoles, equipment: list[int]) -> int | None:
    """The column that gathers equipment into sites, if one does."""
    table = columns.table
    if columns.is_chosen("id"):
        column = columns.find("id")
        return column if column is not None and _repeats(table.text(column)) else None
    spare = {c: header for c, header in enumerate(table.header) if c not in equipment}
    for column, header in spare.items():
        if fit(header, "id") == HeaderFit.SURE:
            return column if _repeats(table.text(column)) else None
    places = [column for column, header in spare.items() if names(header, "site")]
    if ids := [column for column in places if fit(spare[column], "id") >= HeaderFit.PART]:
        return ids[0]
    best = max(places, key=lambda column: fit(spare[column], "name"), default=None)
    is_name = best is not None and fit(spare[best], "name") >= HeaderFit.PART
    return best if best is not None and is_name and _repeats(table.text(best)) else None


def _grouped(
    columns: ColumnRoles, key: int, equipment: list[int], options: ReadingOptions
) -> Roster:
    table = columns.table
    columns.used |= {"id": key, "equipment": equipment[0]}
    ids, pieces, bad = table.text(key), _pieces(table, equipment), BadRows(table)
    named = columns.use("name")
    titles = ids if named is None or named in equipment else table.text(named)
    at_site: dict[str, dict[str, None]] = defaultdict(dict)
    seen: dict[str, set[str]] = defaultdict(set)
    for index, own in enumerate(ids):
        if not own:
            bad.add(index, f"its {quote(table.header[key])} is blank", "Give each row its site.")
        at_site[own] |= dict.fromkeys(pieces[index])
        seen[own].add(titles[index] or own)
    bad.raise_if_any()
    if len(at_site) < len(table):
        table.note(
            f"{count(len(table), 'row')} of equipment ({quote(table.header[equipment[0]])}) belong "
            f"to {count(len(at_site), 'site')} ({quote(table.header[key])}). To fit each row by "
            f"itself, add --column id={quote(table.header[equipment[0]])}."
        )
    # Where a site's rows differ in name, the names are its equipment's.
    titles = [seen[own].pop() if len(seen[own]) == 1 else own for own in at_site]
    roster = Roster(list(at_site), titles, [list(own) for own in at_site.values()])
    system = None if options.crs is None else parse_system(options.crs)
    if (found := read_positions(columns, system, options.decimal)) is None:
        return roster
    number = {own: site for site, own in enumerate(at_site)}
    site = np.array([number[own] for own in ids])
    return replace(roster, positions=middle_of_each(site, found.x, found.y, len(number)))


def _pieces(table: InputTable, columns: list[int]) -> list[list[str]]:
    """Each row's equipment. A cell may list several."""
    cells = [table.text(column) for column in columns]
    return [
        [p.strip() for own in cells for p in _SEPARATORS.split(own[index]) if p.strip()]
        for index in range(len(table))
    ]


def _repeats(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(set(filled)) < len(filled)


def _are_names(table: InputTable, column: int) -> bool:
    """A count of lifts, or their make, is small or repeats from row to row. A name does not."""
    filled = list(filter(None, table.text(column)))
    is_count = all(cell.isdecimal() and len(cell) < 3 for cell in filled)
    is_id = fit(table.header[column], "id") >= HeaderFit.PART
    return len(set(filled)) > 0.8 * len(filled) and (is_id or not is_count)
