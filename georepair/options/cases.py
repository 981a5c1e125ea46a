"""The cases of a run: other conditions, each for a share of the year's calls."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from georepair._text import did_you_mean
from georepair.errors import InputError

CASE_SETTINGS = ("slowdown", "hours", "closures", "times")
CASE_FILES = ("closures", "times")
_KEYS = ("name", "share", *CASE_SETTINGS)


@dataclass(frozen=True)
class CaseOptions:
    """`settings` replace the run's own. An empty text among them clears the run's."""

    name: str
    share: float
    settings: Mapping[str, Any]


def parse_cases(tables: object) -> tuple[CaseOptions, ...]:
    if tables is None:
        return ()
    if not isinstance(tables, Sequence) or not all(isinstance(own, Mapping) for own in tables):
        raise InputError("cases (--case) must be a list of tables, each with a name and a share.")
    cases = tuple(_case(number, table) for number, table in enumerate(tables, 1))
    names = [case.name for case in cases]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f'Two cases are named "{twice}". Give each its own name.')
    total = math.fsum(case.share for case in cases)
    if cases and abs(total - 1) > 1e-6:
        shares = ", ".join(f"{case.name} {case.share:g}" for case in cases)
        rest = f", or add a case with share = {1 - total:.6g} for the other calls" * (total < 1)
        raise InputError(
            f"The cases' shares add up to {total:.6g}, not 1 ({shares}). Correct them{rest}."
        )
    return cases


def _case(number: int, table: Mapping[str, Any]) -> CaseOptions:
    name = table.get("name")
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'Case {number} has no name. Add one, as in name = "rush hour".')
    for key in table:
        if key not in _KEYS:
            hint = did_you_mean(str(key), _KEYS, f"It takes {', '.join(_KEYS)}.")
            raise InputError(f'The case "{name}" cannot set "{key}". {hint}')
    share = table.get("share")
    if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 1:
        found = "" if share is None else f", not {share!r}"
        raise InputError(
            f'The case "{name}" needs its share of the year\'s calls, from 0 to 1{found}. '
            "Write it as in share = 0.25."
        )
    settings = {key: table[key] for key in CASE_SETTINGS if table.get(key) is not None}
    return CaseOptions(name.strip(), float(share), settings)
