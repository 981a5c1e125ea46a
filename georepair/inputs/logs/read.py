"""A log's calls: where and when each came, and what the units sent to it did."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from georepair._text import count, series
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.clock.moments import Moments
from georepair.inputs.clock.stamps import DAY_SECONDS
from georepair.inputs.logs.filters import rows_where
from georepair.inputs.logs.joining import earliest, first_rows
from georepair.inputs.logs.placing import USUAL_GRID_METRES, by_name, by_position
from georepair.inputs.logs.positions import POSITION_ROLES
from georepair.inputs.logs.reading import LogReading, has_column
from georepair.inputs.logs.roster import Roster, roster_of
from georepair.inputs.logs.rows import Rows, read_rows
from georepair.inputs.logs.span import covered_days, day_text, parse_span
from georepair.inputs.logs.spellings import Spelling, Unmatched
from georepair.inputs.logs.units import Units, units_of
from georepair.inputs.tables.columns import ColumnRoles, check_overrides
from georepair.inputs.tables.headers import LOG_ROLES
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import InputTable, Reading
from georepair.inputs.words import fold
from georepair.inputs.words.logs import is_log_header
from georepair.options.groups import LogOptions, ReadingOptions
from georepair.options.spacing import grid_metres

_MONDAY = 4  # 1970 began on a Thursday


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calls:
    """The calls of a log that are at a site of the `roster`, in order of time.

    `minutes` count from the midnight that begins `monday`, a day since 1970. They are on the local
    clock unless `is_utc`, and at midnight where a row lacks `has_hour`. `days` are those that the
    log covers, counted from the same Monday. `priority` indexes `priorities`, the values of that
    column, which are just one blank where the log has none. Any figure that the log does not give
    is NaN. `skipped` counts the rows left out for another reason than their site's name.
    """

    roster: Roster
    site: Ints
    minutes: Floats
    has_hour: Bools
    lon: Floats
    lat: Floats
    priority: Ints
    priorities: tuple[str, ...]
    units: Units
    monday: int
    days: Ints
    is_utc: bool
    reading: LogReading
    unmatched: tuple[Unmatched, ...]
    spellings: tuple[Spelling, ...]
    skipped: dict[str, int]
    source: str
    sha256: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.site)

    @property
    def response_minutes(self) -> Floats:
        """From the call until the first unit arrived."""
        return self.units.arrival[self.units.is_first]

    @property
    def delay_minutes(self) -> Floats:
        """From the call until that unit left."""
        return self.units.departure[self.units.is_first]

    @property
    def repair_minutes(self) -> Floats:
        """That unit's time on site."""
        return self.units.repair_minutes[self.units.is_first]

    @property
    def first_unit(self) -> list[str]:
        """That unit's name, or a blank."""
        return [self.units.name[unit] for unit in np.flatnonzero(self.units.is_first)]


def read_calls(
    source: Any,
    roster: Roster | None,
    options: ReadingOptions,
    logs: LogOptions,
    like: LogReading | None = None,
) -> Calls:
    """Read a file, a folder, a DataFrame or a list of them. Without a `roster`, it makes one.

    What the options leave open is as in `like`.
    """
    like, span = like or LogReading(), parse_span(logs.span)
    tables = _read_tables(source, options, like)
    options, logs = like.lent_to(options, logs, tables)
    metres = grid_metres(logs.sites, "sites")
    columns = [ColumnRoles(table, _overrides(options, tables)) for table in tables]
    is_placed = bool(metres) or (like.by_position and not columns[0].is_chosen("site"))
    # It holds no rows, but what is to be said of all the tables together.
    whole = InputTable(tables[0].source if len(tables) == 1 else _name_of_all(tables), [], [], [])
    with whole.explaining(), tables[0].explaining():
        rows = read_rows(columns, roster, options, logs, is_placed)
        first, skipped = first_rows(columns, rows, whole), Counter[str]()
        for own in columns:
            own.report()
        is_wanted = rows_where(tables, logs.where)
        kept, days = _kept(rows, first, span, is_wanted, skipped, whole)
        # A call is placed by its first row that says where it was.
        is_silent = np.isnan(rows.lon) if rows.by_position else np.array([not s for s in rows.site])
        leads = np.unique(earliest(np.where(kept, first, -1), is_silent * 1.0)[kept])
        if rows.by_position:
            metres = metres or like.grid_metres or _usual_grid(roster, whole)
            placed, left_out = by_position(rows, leads, roster, metres, whole)
            for reason, calls in left_out.items():
                skipped[reason] = int(np.isin(first[kept], first[leads[calls]]).sum())
        else:
            roster = roster or roster_of(Counter(compress(rows.site, is_wanted)))
            placed = by_name(rows, leads, roster, whole)

    at_sites = np.flatnonzero(placed.site >= 0)
    at_sites = at_sites[np.argsort(rows.times.clock[first[leads[at_sites]]], kind="stable")]
    leads, call = leads[at_sites], np.full(len(kept), -1)
    call[first[leads]] = np.arange(len(leads))
    sent = np.flatnonzero(kept & (call[first] >= 0))
    units = units_of(rows, sent, call[first[sent]], first[sent], whole)
    times = Moments._make(own[first[leads]] for own in rows.times)
    start = int(min(days[0], times.clock[0] // DAY_SECONDS))
    monday = start - (start - _MONDAY) % 7
    if times.is_utc.any():
        whole.warn(
            "its times are in UTC, so its hours are not the local ones. Add --timezone ZONE."
        )
    priorities, priority = _priorities(rows, sent, call[first[sent]])
    return Calls(
        roster=placed.roster,
        site=placed.site[at_sites],
        minutes=(times.clock - monday * DAY_SECONDS) / 60,
        has_hour=times.has_hour,
        lon=rows.lon[leads],
        lat=rows.lat[leads],
        priority=priority,
        priorities=priorities,
        units=units,
        monday=monday,
        days=days - monday,
        is_utc=bool(times.is_utc.any()),
        reading=LogReading.of(options, logs, by_position=rows.by_position, grid_metres=metres),
        unmatched=placed.unmatched,
        spellings=placed.spellings,
        skipped=dict(+skipped),
        source=whole.source,
        sha256=_hash_of_all(tables),
        notes=(*_once_each(tables, [table.notes for table in tables]), *whole.notes),
        warnings=(*_once_each(tables, [table.warnings for table in tables]), *whole.warnings),
    )


def _read_tables(source: Any, options: ReadingOptions, like: LogReading) -> list[InputTable]:
    named = check_overrides(options.columns, LOG_ROLES) | check_overrides(like.columns, LOG_ROLES)
    chosen = {fold(header) for role, header in named.items() if role != "equipment"} - {""}

    def is_header(cell: str) -> bool:
        return fold(cell[:200]) in chosen or is_log_header(cell)

    return read_tables(source, Reading(is_header, limits.MAX_ROWS, options.encoding, options.sheet))


def _overrides(options: ReadingOptions, tables: list[InputTable]) -> dict[str, str]:
    """Those for the log. The list of sites has equipment, and may have coordinates too."""
    given = check_overrides(options.columns, (*LOG_ROLES, *POSITION_ROLES))
    return {
        "point" if role == "position" else role: header
        for role, header in given.items()
        if role != "equipment" and (role in LOG_ROLES or not header or has_column(tables, header))
    }


def _kept(
    rows: Rows,
    first: Ints,
    days: Ints | None,
    is_wanted: Bools,
    skipped: Counter[str],
    whole: InputTable,
) -> tuple[Bools, Ints]:
    """The rows to use, and the days that the log covers."""
    kept = _dated(rows, whole, skipped)
    row_days = np.nan_to_num(rows.times.clock[first] // DAY_SECONDS).astype(int)
    if days is None:
        days = covered_days(row_days[kept], whole)
    else:
        _check_span(days, row_days[kept], whole)
        kept = _without(kept, ~np.isin(row_days, days), "outside --span", skipped)
    kept = _without(kept, ~is_wanted, "left out by --where", skipped)
    if not kept.any():
        raise InputError(f"{whole.source}: --where keeps no row of those days. Loosen it.")
    return kept, days


def _usual_grid(roster: Roster | None, whole: InputTable) -> float | None:
    if roster is not None:
        return None
    whole.warn(
        "it has positions but names no sites, so squares are its sites. Choose their size with "
        f"--sites grid:{USUAL_GRID_METRES:g}, or give a list with --sites FILE."
    )
    return USUAL_GRID_METRES


def _priorities(rows: Rows, sent: Ints, call: Ints) -> tuple[tuple[str, ...], Ints]:
    """The values in their commonest spellings, and each call's: that of its first row with one."""
    cells = np.array(rows.priority, dtype=object)[sent]
    order = np.lexsort((rows.times.seconds[sent], cells == "", call))
    cells = cells[order[np.diff(call[order], prepend=-1) > 0]]
    spelt = {cell.casefold(): cell for cell, _ in reversed(Counter(cells).most_common())}
    index = {folded: at for at, folded in enumerate(sorted(spelt))}
    return tuple(spelt[own] for own in index), np.array([index[cell.casefold()] for cell in cells])


def _dated(rows: Rows, whole: InputTable, skipped: dict[str, int]) -> Bools:
    """The rows that have a date, and that no earlier table holds too."""
    tables, undated = rows.tables, np.isnan(rows.times.clock)
    if undated.any():
        fault = f"no date can be read in {count(int(undated.sum()), 'row')}, such as"
        fault += f" {rows.place_of(int(undated.argmax()))}"
        if undated.mean() > 0.5:
            raise InputError(f"{whole.source}: {fault}. Write times as 2024-12-31 23:59.")
        whole.warn(f"{fault}. They are left out, so any failures in them go uncounted.")
    kept = _without(np.ones(len(undated), dtype=bool), undated, "no readable date", skipped)
    earlier: set[tuple[str, ...]] = set()
    is_repeat: list[bool] = []
    for table in tables if len(tables) > 1 else ():
        records = [tuple(table.record(index)) for index in range(len(table))]
        is_repeat += [record in earlier for record in records]
        earlier.update(records)
    return _without(
        kept, np.array(is_repeat or False), "repeated from an earlier file or sheet", skipped
    )


def _without(kept: Bools, dropped: Bools, reason: str, skipped: dict[str, int]) -> Bools:
    if number := int((kept & dropped).sum()):
        skipped[reason] = number
    return kept & ~dropped


def _check_span(days: Ints, row_days: Ints, table: InputTable) -> None:
    inside = row_days[np.isin(row_days, days)]
    run = f"its rows run from {day_text(row_days.min())} to {day_text(row_days.max())}"
    if not len(inside):
        raise InputError(f"{table.source} has no row within --span: {run}.")
    if np.ptp(inside) < 0.8 * len(days) and len(inside) >= 50:
        table.warn(f"{run}, and the rest of --span counts as days with no failure.")


def _name_of_all(tables: list[InputTable]) -> str:
    return series(list(dict.fromkeys(table.source.partition(" (")[0] for table in tables)), 3)


def _hash_of_all(tables: list[InputTable]) -> str | None:
    hashes = list(dict.fromkeys(table.sha256 for table in tables))
    if len(hashes) == 1 or None in hashes:
        return hashes[0] if len(hashes) == 1 else None
    return hashlib.sha256("".join(map(str, hashes)).encode()).hexdigest()


def _once_each(tables: list[InputTable], lines: list[list[str]]) -> tuple[str, ...]:
    """Twelve monthly sheets that are read alike get one note, not twelve."""
    said: dict[str, str] = {}
    for table, own in zip(tables, lines, strict=True):
        for line in own:
            said.setdefault(line.removeprefix(table.source), line)
    return tuple(said.values())
