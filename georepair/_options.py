"""Checks on single options, worded for both the command line and Python."""

import math
import re
from numbers import Real

from georepair.errors import InputError


def _label(name: str) -> str:
    """'on_time (--on-time)', or 'patience (--paper patience)' for a name inside a flag."""
    flag, _, inner = name.partition(" ")
    return f"{inner or flag} (--{flag.replace('_', '-')}{f' {inner}' if inner else ''})"


def check_number(
    name: str,
    value: object,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> float:
    """Return `value` as a finite float within the given limits, or raise InputError."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    try:
        number = float(value) if is_number else math.nan  # type: ignore[arg-type]
    except OverflowError:  # a whole number of hundreds of digits
        number = math.inf
    if (
        math.isfinite(number)
        and (least is None or number >= least)
        and (above is None or number > above)
        and (most is None or number <= most)
        and (below is None or number < below)
    ):
        return number
    limits = {"of at least": least, "above": above, "at most": most, "below": below}
    wanted = " and ".join(f"{words} {x:g}" for words, x in limits.items() if x is not None)
    hint = f" For {number:g}%, write {number / 100:g}." if below == 1 and 1 < number < 100 else ""
    given = f"{number:g}" if is_number else repr(value)
    raise InputError(f"{_label(name)} must be a finite number {wanted}, not {given}.{hint}")


def check_whole(name: str, value: object, *, least: int, most: int | None = None) -> int:
    """Return `value` as an int within the given limits, or raise InputError."""
    number = check_number(name, value, least=least, most=most)
    if not number.is_integer():
        hint = f" For a share of the calls, write {100 * number:g}%." * (
            name == "max_late" and number < 1
        )
        raise InputError(f"{_label(name)} must be a whole number, not {number:g}.{hint}")
    return value if isinstance(value, int) else int(number)


def check_percentage(name: str, text: str) -> str:
    """Return a percentage from 0% to 100%, without its spaces, or raise InputError."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", text, re.ASCII)
    if not found or float(found[1]) > 100:
        raise InputError(f"{_label(name)} must be from 0% to 100%, as in 2.5%, not {text!r}.")
    return found[1] + "%"


def check_flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{_label(name)} must be true or false, not {value!r}.")
    return bool(value)
