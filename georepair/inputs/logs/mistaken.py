"""Recognise a log that was given as a list of sites, where each order would become a site."""

from collections.abc import Mapping

from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns, When
from georepair.inputs.logs.site_column import site_rank
from georepair.inputs.logs.times import failure_time
from georepair.inputs.tables.columns import ColumnRoles, check_overrides
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.words.logs import is_plain_moment, says

_POSITIONS = ("lon", "lat", "x", "y", "x_km", "y_km")
# The share of rows that return to a place: where the headers speak of failures, and otherwise.
_SOME, _MANY = 0.1, 0.4


def refuse_log(table: InputTable, overrides: Mapping[str, str] | None) -> None:
    """Raise if the rows have a time each, and name the same places again and again."""
    chosen, headers = check_overrides(overrides, ("time", "rate")), table.header
    timed = any(says(header, kind) for header in headers for kind in ("moment", "failure", "start"))
    has_rates = chosen.get("rate") or any(fit(h, "rate") >= HeaderFit.LIKELY for h in headers)
    if not timed or has_rates or chosen.get("time") == "":
        return
    found = TimeColumns(ColumnRoles(table, {}))
    try:
        when = failure_time(found)
    except InputError:
        return
    if when is not None and when[0] is not None and _is_log(table, when[0], when):
        raise InputError(
            f"{table.source} looks like a log of failures, not a list of sites: its rows have a "
            f"time ({quote(headers[when[0]])}), and name the same places again and again. "
            "Fit it with `georepair failures LOG --sites SITES --out failures.json`, then plan "
            "SITES with --failures failures.json. If each row is a site, add --column time="
        )


def _is_log(table: InputTable, date: int, when: When) -> bool:
    headers, has_clock = table.header, when[1] is not None
    ranks = {
        column: site_rank(table, column) for column in range(len(headers)) if column not in when
    }
    labels = sorted(filter(ranks.get, ranks), key=lambda column: -ranks[column])
    own_names = [*labels, *(c for c in ranks if fit(headers[c], "name") >= HeaderFit.LIKELY)]
    is_event = says(headers[date], "failure")
    if not is_event and any(len(set(table.raw(column))) == len(table) for column in own_names):
        return False  # such as a register of equipment, several to a site, with a date each
    position = [c for c in ranks if any(fit(headers[c], r) >= HeaderFit.PART for r in _POSITIONS)]
    if table.geometry is not None:
        places: list[object] = list(table.geometry)
    elif keys := position or labels[:1]:
        places = list(zip(*map(table.raw, keys), strict=True))
    else:
        return False
    # Rows that repeat a place at the same time are a list's own repeats, such as interchanges.
    visits = set(zip(places, *(table.raw(c) for c in when if c is not None), strict=True))
    again = 1 - len(set(places)) / len(visits)
    if any(says(header, "failure") for header in headers):
        # A crew's phone gives each visit its own position.
        names_repeat = bool(labels) and 3 * len(set(table.raw(labels[0]))) < len(table)
        return again >= _SOME or (names_repeat and has_clock)
    is_ours = has_clock and is_plain_moment(headers[date]) and bool(labels)
    return again >= (_SOME if is_ours and says(headers[labels[0]], "site") else _MANY)
