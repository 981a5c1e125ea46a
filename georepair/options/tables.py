"""The options that are lists of named tables: cases, priorities and shifts."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from georepair._text import did_you_mean
from georepair.errors import InputError
from georepair.options.run import OPTIONS

CASE_SETTINGS = ("slowdown", "hours", "closures", "times")
CASE_FILES = ("closures", "times")
_PRIORITY_SETTINGS = ("deadline", "max_late", "on_time", "repair_minutes", "fine")
_SHARES_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Case:
    """Other conditions for a `share` of the calls.

    `settings` replace the run's own. An empty text among them clears the run's.
    """

    name: str
    share: float
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class PriorityOptions:
    """Its calls are a `share` of all, or those with these `values` in a log, or else the rest."""

    name: str
    share: float | None
    values: tuple[str, ...]
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class ShiftOptions:
    name: str
    hours: str
    cost: float | None
    delay: float


def parse_cases(given: object) -> tuple[Case, ...]:
    cases = []
    for name, table in _tables("cases", given, ("share", *CASE_SETTINGS), "rush hour"):
        share = _share("case", name, table.pop("share", None))
        cases.append(Case(name, share, table))
    check_shares("case", {case.name: case.share for case in cases})
    return tuple(cases)


def parse_priorities(given: object) -> tuple[PriorityOptions, ...]:
    priorities, keys = [], ("share", "values", *_PRIORITY_SETTINGS)
    for name, table in _tables("priorities", given, keys, "entrapment"):
        share, values = table.pop("share", None), table.pop("values", [])
        values = values if isinstance(values, list | tuple) else [values]
        if not all(isinstance(value, str | int) for value in values):
            raise InputError(f'The priority "{name}" takes values as in values = ["3", "E"].')
        priorities.append(
            PriorityOptions(
                name,
                None if share is None else _share("priority", name, share),
                tuple(str(value).strip() for value in values),
                {key: _checked("priority", name, key, value) for key, value in table.items()},
            )
        )
    return tuple(priorities)


def parse_shifts(given: object) -> tuple[ShiftOptions, ...]:
    shifts = []
    for name, table in _tables("shifts", given, ("hours", "cost", "delay"), "night"):
        if not isinstance(table.get("hours"), str):
            raise InputError(f'The shift "{name}" needs its hours in quotes, as in hours = "22-6".')
        cost = _checked("shift", name, "cost", table["cost"]) if "cost" in table else None
        delay = _checked("shift", name, "delay", table.get("delay", 0.0))
        shifts.append(ShiftOptions(name, table["hours"], cost, delay))
    return tuple(shifts)


def check_shares(noun: str, shares: Mapping[str, float]) -> None:
    total = math.fsum(shares.values())
    if not shares or abs(total - 1) <= _SHARES_TOLERANCE:
        return
    listed = ", ".join(f"{name} {share:g}" for name, share in shares.items())
    rest = (
        f", or add a {noun} with share = {1 - total:.6g} for the other calls" if total < 1 else ""
    )
    plural = "priorities" if noun == "priority" else f"{noun}s"
    raise InputError(
        f"The {plural}' shares add up to {total:.6g}, not 1 ({listed}). Correct them{rest}."
    )


def _tables(
    option: str, given: object, keys: Collection[str], example: str
) -> list[tuple[str, dict[str, Any]]]:
    """Each table's name, and the other keys that it sets."""
    flag = OPTIONS[option].spelling
    noun, named = flag.removeprefix("--"), dict[str, tuple[str, dict[str, Any]]]()
    if given is None:
        return []
    if not isinstance(given, Sequence) or not all(isinstance(own, Mapping) for own in given):
        raise InputError(f"{option} ({flag}) must be a list of tables, each with a name.")
    for number, table in enumerate(given, 1):
        own = {str(key).replace("-", "_"): value for key, value in table.items()}
        name = own.pop("name", None)
        if not isinstance(name, str) or not name.strip():
            raise InputError(
                f'{noun.capitalize()} {number} has no name. Add one, as in name = "{example}".'
            )
        # A shift names a column, and headers are read without regard to case.
        key = name.strip().casefold() if option == "shifts" else name.strip()
        if key in named:
            raise InputError(f'Two {option} are named "{name}". Give each its own name.')
        for unknown in (key for key in own if key not in keys):
            hint = did_you_mean(unknown, keys, f"It takes name, {', '.join(keys)}.")
            raise InputError(f'The {noun} "{name}" cannot set "{unknown}". {hint}')
        named[key] = name.strip(), {key: own[key] for key in keys if own.get(key) is not None}
    return list(named.values())


def _share(noun: str, name: str, share: object) -> float:
    if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 1:
        found = "" if share is None else f", not {share!r}"
        raise InputError(
            f'The {noun} "{name}" needs its share of the year\'s calls, from 0 to 1{found}. '
            "Write it as in share = 0.25."
        )
    return float(share)


def _checked(noun: str, name: str, key: str, value: Any) -> Any:
    try:
        return OPTIONS[key].checked(value)
    except InputError as error:
        raise InputError(f'In the {noun} "{name}": {error}') from error
