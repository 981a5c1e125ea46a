"""Signs that a matrix does not mean what it says: another unit, zeros for no route, a half."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from georepair._globe import metres_between
from georepair._text import amount, count, distance, listing
from georepair._types import Bools, Floats, Ints
from georepair.inputs.matrices.ids import indices_of
from georepair.inputs.sites.sites import Sites
from georepair.inputs.tables.table import quote
from georepair.inputs.tables.units import MINUTES_IN

# As the crow flies. The range is under 60-fold, so that only one of two units can fit it.
_SLOWEST_KPH, _FASTEST_KPH = 2.5, 140.0
_NEAR_METRES = 500.0
_LONGEST_USUAL_MINUTES = 120.0
_USUAL_MINUTES, _USUAL_KPH = 20.0, 30.0
_ALIKE_MINUTES = 2.0
_SAMPLE_SIDE, _MOST_ZEROS = 300, 20_000
# What routers and people write for "no route" where only a number will do.
_HUGE = (999, 9999, 99_999, 999_999, 1_000_000, 9_999_999, 10_000_000)


class Endpoints:
    """The candidates and the sites that a matrix joins, with their positions if they have any."""

    def __init__(self, candidates: Sites | Sequence[str], sites: Sites | Sequence[str]) -> None:
        self._lists = candidates, sites
        self.origins, self.destinations = (
            list(places.ids if isinstance(places, Sites) else places) for places in self._lists
        )
        self.shape = len(self.origins), len(self.destinations)

    @cached_property
    def diagonal(self) -> tuple[Ints, Ints]:
        """The cells from a place to itself."""
        own = indices_of(self.origins, self.destinations)
        return np.flatnonzero(own >= 0), own[own >= 0]

    def metres(self, i: Ints, j: Ints) -> Floats:
        """The straight distance of each pair, or NaN where a position is unknown."""
        a, b = self._lists
        if isinstance(a, Sites) and isinstance(b, Sites):
            for axes, measure in ((("x_km", "y_km"), _on_plane), (("lon", "lat"), metres_between)):
                x, y, to_x, to_y = (getattr(places, axis) for places in (a, b) for axis in axes)
                if x is not None and to_x is not None:
                    return measure(x[i], y[i], to_x[j], to_y[j])
        return np.full(len(i), np.nan)

    def typical_speed(self, minutes: Floats) -> float | None:
        """The median speed in km/h that the times imply, if positions allow one."""
        i, j = _sample_of_trips(minutes)
        metres = self.metres(i, j)
        apart = metres > _NEAR_METRES
        return (
            float(np.median(0.06 * metres[apart] / minutes[i, j][apart])) if apart.any() else None
        )

    def is_drivable(self, minutes: Floats) -> bool:
        return _SLOWEST_KPH <= (self.typical_speed(minutes) or 0) <= _FASTEST_KPH

    def route(self, i: int, j: int) -> str:
        return f"from {quote(self.origins[i])} to {quote(self.destinations[j])}"


def doubts(minutes: Floats, ends: Endpoints, unit_given: bool, unit_stated: bool) -> list[str]:
    """What to warn of. Only the positions can cast doubt on a unit that is given or stated."""
    found = (
        _unit_doubt(minutes, ends, unit_given, unit_stated),
        _zero_doubt(minutes, ends),
        _half_doubt(minutes, ends),
        _diagonal_doubt(minutes, ends),
    )
    return list(filter(None, found))


def _on_plane(x: Floats, y: Floats, to_x: Floats, to_y: Floats) -> Floats:
    return 1000 * np.hypot(x - to_x, y - to_y)


def _spread(size: int) -> Ints:
    return np.arange(0, size, size // _SAMPLE_SIDE + 1)


def _sample_of_trips(minutes: Floats) -> tuple[Ints, Ints]:
    rows, columns = map(_spread, minutes.shape)
    sample = minutes[np.ix_(rows, columns)]
    i, j = np.nonzero((sample > 0) & np.isfinite(sample) & ~np.isin(sample, _HUGE))
    return rows[i], columns[j]


def _unit_doubt(minutes: Floats, ends: Endpoints, given: bool, stated: bool) -> str | None:
    trips = minutes[_sample_of_trips(minutes)]
    if not len(trips):
        return None
    typical = float(np.median(trips))
    if (speed := ends.typical_speed(minutes)) is not None:
        too_long, too_short = speed < _SLOWEST_KPH, speed > _FASTEST_KPH
        evidence = f"which is {amount(speed)} km/h as the crow flies"
    else:
        too_long, too_short = typical > _LONGEST_USUAL_MINUTES, trips.max() < 1
        evidence = f"or {amount(typical / 60)} hours" if too_long else "and none takes a minute"
    if not (too_long or too_short) or (given and speed is None):
        return None
    finding = f"a typical trip takes {amount(typical)} minutes, {evidence}."
    if given or stated:
        hint = " A spreadsheet takes a typed 12:30 for hours." * (too_long and not given)
        return f"{finding} Check the unit of its times.{hint}"
    excess = typical / _USUAL_MINUTES if speed is None else _USUAL_KPH / speed
    units = (unit for unit in MINUTES_IN if unit != "minutes")
    unit = min(units, key=lambda unit: abs(math.log(excess * MINUTES_IN[unit])))
    confirm = ", or --duration-unit minutes to confirm them" * (speed is None)
    return f"{finding} The figures look like {unit}: if so, add --duration-unit {unit}{confirm}."


def _zero_doubt(minutes: Floats, ends: Endpoints) -> str | None:
    zero = minutes == 0
    zero[ends.diagonal] = False
    cells = np.flatnonzero(zero)
    i, j = np.divmod(cells[:: len(cells) // _MOST_ZEROS + 1], ends.shape[1])
    if not len(i):
        return None
    metres = ends.metres(i, j)
    # Whole minutes round a short trip down to nothing.
    sample = minutes[_sample_of_trips(minutes)]
    doubtful = metres > _NEAR_METRES * (1 if np.any(sample % 1) else 2)
    if (unknown := np.isnan(metres)).any():
        zero[ends.diagonal] = True
        doubtful[unknown] = _are_apart(minutes, zero, i[unknown], j[unknown])
    if not doubtful.any():
        return None
    lines = [
        ends.route(i[k], j[k]) + ("" if unknown[k] else f", {distance(metres[k])} apart")
        for k in np.flatnonzero(doubtful)[:5]
    ]
    pairs = ("at least " if len(i) < len(cells) else "") + count(int(doubtful.sum()), "pair")
    return (
        f"the time is 0 for {pairs} of {'different' if unknown.any() else 'distant'} places, and "
        'was taken as no time at all. Some routers write 0 for "no route": if so, leave those '
        f"cells blank or write inf.\n{listing(lines)}"
    )


def _are_apart(minutes: Floats, zero: Bools, i: Ints, j: Ints) -> Bools:
    """By the triangle inequality: two places no time from a third are alike to all others."""
    apart = np.zeros(len(i), dtype=bool)
    for times, zeros, shared, own in ((minutes, zero, i, j), (minutes.T, zero.T, j, i)):
        witnesses = times[_spread(len(times))]
        first = zeros.argmax(axis=1)
        last = zeros.shape[1] - 1 - zeros[:, ::-1].argmax(axis=1)
        twin = np.where(first[shared] == own, last[shared], first[shared])
        a, b = witnesses[:, own], witnesses[:, twin]
        agree = np.isclose(a, b, rtol=0.1, atol=_ALIKE_MINUTES)
        apart |= (twin != own) & (~agree.all(axis=0) | ~np.any(a > 0, axis=0))
    return apart


def _half_doubt(minutes: Floats, ends: Endpoints) -> str | None:
    rows, columns = (side[:_SAMPLE_SIDE] for side in ends.diagonal)
    known = np.isfinite(minutes[np.ix_(rows, columns)])
    np.fill_diagonal(known, False)
    if known.sum() < 3 or (known & known.T).any():
        return None
    return (
        "no pair of places has a time in both directions, and the other direction was taken as "
        "no route. If the times hold both ways, fill in the other half."
    )


def _diagonal_doubt(minutes: Floats, ends: Endpoints) -> str | None:
    cut_off = ends.diagonal[0][np.isinf(minutes[ends.diagonal])]
    if not len(cut_off):
        return None
    return (
        f"there is no time from {count(len(cut_off), 'place')} to itself, such as "
        f"{quote(ends.origins[cut_off[0]])}, so a depot there cannot serve its own site. "
        "If it can, write 0."
    )
