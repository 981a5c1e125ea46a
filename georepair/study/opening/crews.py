"""Whether crews are busy, on what terms they work, and how many a list of depots gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from georepair._text import CREWS_ASSUMED, amount, count, did_you_mean, series
from georepair._types import Ints
from georepair.errors import InputError
from georepair.inputs import Sites, locate
from georepair.model.deployment import Deployment
from georepair.model.failures import FailurePattern
from georepair.model.terms import DISPATCH_RULES, CrewTerms, Dispatch, Shift
from georepair.options.groups import MOST_CREWS
from georepair.options.run import OPTIONS, Options
from georepair.options.tables import ShiftOptions, parse_shifts
from georepair.results.named_columns import CREWS_ON
from georepair.study.opening.reader import Reader
from georepair.study.places import all_own_columns, filled, place_label
from georepair.travel.hours import parse_hours

_NEED_REPAIR_TIMES = ("crew_cost", "dispatch", "crews", "shifts")


def crew_terms(
    reader: Reader, candidates: Sites, pattern: FailurePattern | None, *, has_repairs: bool
) -> CrewTerms | None:
    """None where crews are taken to be always free."""
    options, chosen = reader.options, reader.options.crews
    shifts = tuple(_shift(own, chosen.crew_cost) for own in parse_shifts(chosen.shifts))
    if chosen.free_crews:
        return None
    if not has_repairs:
        _check_unused(reader, candidates)
        return None
    _refuse_odd_pairs(options, candidates)
    if "crew_cost" not in options.given and all(
        own.cost is None for own in parse_shifts(chosen.shifts)
    ):
        reader.log.assumptions.append(
            f"A crew costs {amount(chosen.crew_cost)}; --crew-cost changes that."
        )
    terms = CrewTerms(
        shifts=shifts or (Shift(cost=chosen.crew_cost),), dispatch=dispatch_of(options)
    )
    if pattern is None or not pattern.further_minutes:
        return terms
    return replace(
        terms, further_crews=pattern.further_crews, further_minutes=pattern.further_minutes
    )


def _shift(asked: ShiftOptions, crew_cost: float) -> Shift:
    try:
        on_duty = tuple(np.flatnonzero(parse_hours(asked.hours)).tolist())
    except InputError as error:
        raise InputError(
            f'In the shift "{asked.name}": {error}'.replace(" (--hours)", "")
        ) from error
    cost = crew_cost if asked.cost is None else asked.cost
    return Shift(name=asked.name, hours=asked.hours, on_duty=on_duty, cost=cost, delay=asked.delay)


def dispatch_of(options: Options, default: Dispatch = "nearest") -> Dispatch:
    rule: Any = str(options.crews.dispatch or default).strip().lower()
    if rule not in DISPATCH_RULES:
        raise InputError(f"dispatch (--dispatch) must be nearest or own, not {rule!r}.")
    return rule


def max_crews(candidates: Sites) -> Ints:
    return filled(candidates, "max_crews", MOST_CREWS).clip(max=MOST_CREWS).astype(np.int64)


def _check_unused(reader: Reader, candidates: Sites) -> None:
    for name in _NEED_REPAIR_TIMES:
        if name in reader.options.given:
            raise InputError(
                f"{name} ({OPTIONS[name].spelling}) applies to crews that are kept busy. "
                "Add --repair-minutes MIN, or --failures with repair times."
            )
    if (
        reader.options.command == "plan"
        and not np.isnan(filled(candidates, "max_crews", np.nan)).all()
    ):
        reader.log.warnings.append("The depots' max_crews count only with --repair-minutes.")


def _refuse_odd_pairs(options: Options, candidates: Sites) -> None:
    asked = "--failures' repair times" if "failures" in options.given else "repair times"
    asked = "--repair-minutes" if "repair_minutes" in options.given else asked
    solver = str(options.search.solver).strip().lower()
    if solver != "auto":
        other, remedy = f"--solver {solver}", "Use --solver auto"
    elif (
        options.depots.capacity is not None
        or np.isfinite(filled(candidates, "capacity", np.inf)).any()
    ):
        other = "--capacity or a capacity column"
        remedy = "Cap a depot by max_crews instead (--column capacity= ignores the column)"
    else:
        return
    raise InputError(
        f"Crews ({asked}) do not work with {other}. {remedy}, or add --free-crews to plan "
        "without them."
    )


def deployment_of(
    reader: Reader, listed: Sites, candidates: Sites, terms: CrewTerms | None
) -> Deployment:
    """The `listed` depots that are among the candidates, with the crews that their list gives."""
    depots = np.flatnonzero(np.isin(candidates.ids, listed.ids))
    if terms is None:
        is_stated = not np.isnan(filled(listed, "crews", np.nan)).all()
        if (
            is_stated
            and reader.options.command == "evaluate"
            and not reader.options.crews.free_crews
        ):
            reader.log.warnings.append("The depots' crews count only with --repair-minutes.")
        return Deployment(depots)
    rows = [listed.ids.index(candidates.ids[depot]) for depot in depots]
    crews = _crews(reader, listed, terms)[rows]
    if crews.max(initial=0) > MOST_CREWS:
        name = place_label(candidates, depots[crews.max(axis=1).argmax()])
        raise InputError(f"{name} has {crews.max():,.0f} crews. The most is {MOST_CREWS:,}.")
    if len(depots) and not crews.any():
        raise InputError("No depot has a crew. Give at least one in the crews column.")
    return Deployment(depots, crews.astype(np.int64))


def note_assumed_crews(reader: Reader, today: Sites) -> None:
    has_roster = any(is_shift_column(h) for own in all_own_columns(today) for h in own)
    if not has_roster and (blank := int(np.isnan(filled(today, "crews", np.nan)).sum())):
        reader.log.assumptions.append(
            f"{CREWS_ASSUMED} at {count(blank, 'depot')}: {reader.options.crews.crews or 1} each. "
            "A crews column in --today gives the real numbers."
        )


def _crews(reader: Reader, listed: Sites, terms: CrewTerms) -> Any:
    """By row and shift. A list with no column for any shift has its `crews` on each."""
    cells = [
        {h: cell for h, cell in own.items() if is_shift_column(h)}
        for own in all_own_columns(listed)
    ]
    headers = list(dict.fromkeys(header for own in cells for header in own))
    if not headers:
        each = filled(listed, "crews", reader.options.crews.crews or 1)
        if len(terms.shifts) > 1:
            reader.log.assumptions.append(
                f"{listed.source} has no column such as {shift_column(terms.shifts[0].name)}, so "
                "each depot has its crews on every shift."
            )
        return np.tile(each[:, np.newaxis], len(terms.shifts))
    if not terms.has_shifts:
        raise InputError(
            f"{listed.source} gives crews by shift ({series(headers)}), and this run has no "
            "shifts. Add them with --shift, or give the plan as --like."
        )
    known = [shift_column(shift.name) for shift in terms.shifts]
    crews = np.zeros((len(listed), len(known)))
    for header in headers:
        if _folded(header) not in map(_folded, known):
            hint = did_you_mean(header, known, f"Choose from {', '.join(known)}.")
            raise InputError(f'{listed.source}: the column "{header}" names no shift. {hint}')
        # Two shifts may differ only in a space or a hyphen.
        is_exact = header in known
        shift = known.index(header) if is_exact else [*map(_folded, known)].index(_folded(header))
        crews[:, shift] = [
            _whole(listed, row, header, own.get(header, "")) for row, own in enumerate(cells)
        ]
    return crews


def _whole(listed: Sites, row: int, header: str, cell: str) -> int:
    digits, _, decimals = cell.strip().replace(",", ".").partition(".")
    if cell.strip() and not (digits.isdecimal() and len(digits) < 10 and not decimals.strip("0")):
        raise InputError(
            f'{locate(listed, row)}: {header} must be a whole number at least 0, not "{cell}". '
            "Correct it, or leave it blank for none."
        )
    return int(digits or 0)


def shift_column(name: str) -> str:
    return CREWS_ON + name


def is_shift_column(header: str) -> bool:
    return _folded(header).startswith(CREWS_ON)


def without_rosters(places: Sites) -> Sites:
    """Shift columns belong to one list of depots, and are not the user's own to be exported."""
    own = (
        {h: cell for h, cell in row.items() if not is_shift_column(h)}
        for row in all_own_columns(places)
    )
    return replace(places, own_columns=tuple(own))


def _folded(header: str) -> str:
    return "_".join(header.casefold().replace("-", " ").split())
