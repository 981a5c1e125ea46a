"""Which of day, month and year comes first: one answer for a whole log."""

import re

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock.stamps import ORDERS, day_number
from georepair.inputs.tables.table import InputTable, quote

_DMY, _MDY, _YMD = range(len(ORDERS))
# A reading wins if the other spreads the dates so many times wider: in all, and at each step.
_IN_ALL, _EACH_STEP = np.log(100), np.log(3)
_MOST_SLIPS = 0.1


def settle_order(days: Floats, cells: list[str], table: InputTable) -> tuple[int, str | None]:
    """The row of `days` that is the right reading of `cells`, and a question if another may be."""
    rows = np.flatnonzero(np.isfinite(days).any(axis=0) & (days != days[0]).any(axis=0))
    if not len(rows):
        return _DMY, None
    rows = rows[np.sort(np.unique(np.nan_to_num(days[:, rows]), axis=1, return_index=True)[1])]
    is_read, example = np.isfinite(days[:, rows]), cells[rows[0]]
    counts, days = is_read.sum(axis=1), days[:, rows]
    fewer, more = sorted((rows[is_read[own] > is_read[1 - own]] for own in (_DMY, _MDY)), key=len)
    if len(fewer) > _MOST_SLIPS * len(more) and counts[_YMD] <= max(counts[:_YMD]):
        raise InputError(
            f"{table.source} has day and month in one order in {quote(cells[more[0]])}, and in the "
            f"other in {quote(cells[fewer[0]])}. Write all its dates one way, such as 2024-12-31."
        )
    fits = counts >= np.maximum((1 - _MOST_SLIPS) * counts.max(), [counts[_MDY], counts[_DMY], 0])
    days = days[:, is_read[fits].all(axis=0)]
    if fits[_DMY] and (re.search(r"\d\.\d\d?\.\d", example[:14]) or (days[0] == days[1]).all()):
        fits[_MDY] = False
    best, *rivals = sorted(np.flatnonzero(fits).tolist(), key=lambda own: _spread(days[own]))
    wider = {own: _spread(days[own]) - _spread(days[best]) for own in rivals}
    # Two digits of a year seldom come first, and before a month's name hardly ever.
    rivals = [own for own in rivals if own != _YMD or not (wider[own] or example[3:4].isalpha())]
    if not rivals:
        return best, None
    chosen, other = (list(ORDERS)[own] for own in (best, rivals[0]))
    if wider[rivals[0]] < max(_IN_ALL, _EACH_STEP * (days.shape[1] - 1)):
        return best, f"{quote(example)} can be read two ways. Add --date-order {chosen} or {other}."
    table.warn(
        f"dates such as {quote(example)} are read with the {('day', 'month', 'year')[best]} first, "
        f"which keeps them far closer together. If that is wrong, add --date-order {other}."
    )
    return best, None


def unswapped(days: Floats, order: int) -> Floats | None:
    """A column's days, if a spreadsheet left those past the 12th as text and swapped the rest."""
    read, is_stored = days[order], (days == days[0]).all(axis=0)
    months = (dates := read.astype("datetime64[D]")).astype("datetime64[M]")
    (year, month), day = np.divmod(months.astype(float), 12), (dates - months).astype(float) + 1
    if not ((day > 12) == (np.isfinite(read) & ~is_stored)).all() or day.max() <= 12:
        return None
    mended = np.where(is_stored, day_number(year + 1970, day, month + 1), read)
    # In a whole year's unsorted rows the two spreads are alike, and the signs above decide.
    is_better = _spread(mended) < 1.05 * _spread(read) and (mended != read)[is_stored].any()
    return mended if is_better else None


def _spread(days: Floats) -> float:
    """In logarithms, so that one stray date counts for little."""
    return float(np.log1p(np.abs(np.diff(days[np.isfinite(days)]))).sum())
