"""Which site each call is at: by the name that the log gives it, or by its position."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georepair._text import count, distance, percent
from georepair._types import Bools, Ints
from georepair.errors import InputError
from georepair.inputs.logs.matching import match_all
from georepair.inputs.logs.positions import gathered, middle_of_each, nearest_sites
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.rows import Rows
from georepair.inputs.logs.spellings import Spelling, Unmatched, account_for
from georepair.inputs.tables.table import InputTable, quote_some
from georepair.inputs.words.logs import says

USUAL_GRID_METRES = 500.0


class Placed(NamedTuple):
    """`site` is by call, and -1 where it has none."""

    roster: Roster
    site: Ints
    unmatched: tuple[Unmatched, ...] = ()
    spellings: tuple[Spelling, ...] = ()


def by_name(rows: Rows, leads: Ints, roster: Roster, whole: InputTable) -> Placed:
    """`leads` has the row that places each call."""
    texts, everywhere = [rows.site[row] for row in leads], Counter(rows.site)
    lines = (
        (t, c) for t in rows.tables for c, header in enumerate(t.header) if says(header, "line")
    )
    found = match_all(roster, everywhere, {cell for table, c in lines for cell in table.raw(c)})
    firsts = dict(zip(texts[::-1], leads[::-1].tolist(), strict=True))
    places = {text: rows.place_of(row) for text, row in firsts.items()}
    unmatched, spellings = account_for(roster, found, Counter(texts), places)
    lost, strange = sum(own.rows for own in unmatched), [own.text for own in unmatched]
    if lost == len(leads):
        raise InputError(
            f"{whole.source}: no row matches a site. The log has {quote_some(strange, 3)}, and the "
            f"sites are {quote_some(roster.ids, 3) or 'blank'}. Name the log's column with "
            "--column site=HEADER, or the list's equipment with --column equipment=HEADER."
        )
    if lost:
        whole.warn(
            f"{count(lost, 'row')} ({percent(lost / len(leads))}) matched no site and went "
            f"uncounted: {quote_some(strange, 3)}. To count one, put it in an alias column of the "
            "--sites list."
        )
    index = {text: -1 if own.site is None else own.site for text, own in found.items()}
    site = np.array([index[text] for text in rows.site])
    if not roster.is_listed:
        roster = replace(
            roster, positions=middle_of_each(site, rows.lon, rows.lat, len(roster.ids))
        )
    return Placed(roster, site[leads], unmatched, spellings)


def by_position(
    rows: Rows, leads: Ints, roster: Roster | None, metres: float | None, whole: InputTable
) -> tuple[Placed, dict[str, Bools]]:
    """Also the calls that are left out, by reason. With no roster, the squares make one."""
    is_given = np.isfinite(rows.lon + rows.lat)[leads]
    fault = f"{count(int((~is_given).sum()), 'call')} with no usable position"
    fault += f", as in {rows.place_of(int(leads[is_given.argmin()]))}"
    if not is_given.any():
        raise InputError(f"{whole.source} has {fault}. {rows.position_advice}".rstrip())
    if not is_given.all():
        whole.warn(f"it has {fault}. They go uncounted, so the rates are that much too low.")
    lon, lat, site = rows.lon[leads[is_given]], rows.lat[leads[is_given]], np.full(len(leads), -1)
    if roster is None:
        assert metres is not None
        roster, site[is_given] = gathered(lon, lat, metres)
        how = f"are gathered into {count(len(roster.ids), 'square')} of {distance(metres)}"
        area = "far from all the others"
    else:
        site[is_given], reach = nearest_sites(roster, lon, lat, metres)
        how = "go to their own square, or else the nearest" if metres else "go to the nearest site"
        area = f"outside the area of the sites, and over {distance(reach)} from any"
    if (site < 0).all():
        raise InputError(
            f"{whole.source}: every call lies {area}, as at longitude {lon[0]:.5f} and latitude "
            f"{lat[0]:.5f}. Check --sites and --crs, and that lon and lat are not swapped."
        )
    is_outside = is_given & (site < 0)
    left = f" Left out, as {area}: {int(is_outside.sum()):,}." if is_outside.any() else ""
    whole.note(f"its calls {how}.{left}")
    return Placed(roster, site), {"no usable position": ~is_given, "outside the area": is_outside}
