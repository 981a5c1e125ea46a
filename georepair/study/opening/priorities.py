"""The priorities of a run's calls, with what the options and a fitted log say of each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._text import amount, did_you_mean, series
from georepair.errors import InputError
from georepair.model.delay import NO_DELAY, Delay
from georepair.model.failures import FailurePattern, PriorityPattern
from georepair.model.terms import Priority
from georepair.options.layers import is_held_back
from georepair.options.tables import PriorityOptions, check_shares, parse_priorities
from georepair.study.opening.reader import Reader

_ALL_CALLS = PriorityOptions("", 1.0, (), {})
_BANDS = 100


def contract_of(reader: Reader, pattern: FailurePattern | None) -> tuple[dict[str, Any], bool]:
    """The parameters that hold the priorities, and whether they have repair times."""
    options = reader.options
    asked = parse_priorities(options.contract.priorities) or (_ALL_CALLS,)
    logged = _as_used(reader, pattern or FailurePattern())
    parts = _parts_of_the_log(asked, logged)
    contract = [
        _priority(reader, own, share, part, logged)
        for own, share, part in zip(asked, _shares(asked, parts), parts, strict=True)
    ]
    lacking = [own.name for own in contract if not own.repair_minutes]
    if 0 < len(lacking) < len(contract) and not options.crews.free_crews:
        raise InputError(
            f"Some priorities have a repair time, but not {series(lacking)}. Give each its "
            "repair-minutes, or add --repair-minutes MIN for those without."
        )
    contract = [replace(own, repair_minutes=own.repair_minutes or (0.0,)) for own in contract]
    stated = tuple(own.settings.get("max_late") for own in asked)
    return {"contract": tuple(contract), "stated": stated}, not lacking


def _as_used(reader: Reader, pattern: FailurePattern) -> FailurePattern:
    """Without the repair times and delays that the run does not take from the log."""
    options, notes, unused = reader.options, reader.log.assumptions, dict[str, Any]()
    if pattern.delay_minutes and "delay" in options.given:
        notes.append("--delay replaces the log's delays.")
        unused["delay_minutes"] = ()
    elif pattern.delay_minutes:
        mean = amount(round(Delay.seen(pattern.delay_minutes).mean, 1))
        notes.append(f"The delay before a crew leaves is the log's, {mean} minutes on average.")
    if pattern.repair_minutes and not options.crews.free_crews:
        if "repair_minutes" in options.given:
            notes.append("--repair-minutes replaces the log's repair times.")
        elif is_held_back(options.command, "repair_minutes", options.given):
            reader.log.warnings.append(
                f"`georepair {options.command}` ran without the log's repair times, as if crews "
                "were always free. Add --in-full to plan the crews too."
            )
            unused["repair_minutes"] = ()
    priorities = tuple(replace(own, **unused) for own in pattern.priorities)
    return replace(pattern, priorities=priorities, **unused)


def _parts_of_the_log(
    asked: Sequence[PriorityOptions], pattern: FailurePattern
) -> list[list[PriorityPattern]]:
    """For each priority, the log's values that it names. One that states nothing has the rest."""
    left = {own.value.casefold(): own for own in pattern.priorities}
    known, parts = [own.value for own in pattern.priorities], []
    for priority in asked:
        if priority.values and not known:
            raise InputError(
                f'The priority "{priority.name}" names values, but no log gives any. Give its '
                "share, or add --failures with a fit of a log that has a priority column."
            )
        for value in dict.fromkeys(own.casefold() for own in priority.values):
            if value not in left:
                raise InputError(_unusable(priority, value, known))
        parts.append([left.pop(own) for own in dict.fromkeys(map(str.casefold, priority.values))])
    if not any(parts):
        return parts
    for priority, part in zip(asked, parts, strict=True):
        if not priority.values and priority.share is None:
            part += left.values()
            return parts
    if left and all(own.values for own in asked):
        values = series([f'"{own.value}"' for own in left.values()])
        raise InputError(
            f"No priority takes the log's calls marked {values}. Add those values to one, or add a "
            "priority with neither share nor values, which takes the rest."
        )
    return parts


def _unusable(priority: PriorityOptions, value: str, known: list[str]) -> str:
    written = next(own for own in priority.values if own.casefold() == value)
    opening = f'The priority "{priority.name}" names the value "{written}"'
    if value in map(str.casefold, known):
        return f"{opening}, as an earlier one does. Keep it in one."
    listed = ", ".join(f'"{own}"' for own in known)
    return f"{opening}, which the log lacks. {did_you_mean(written, known, f'It has {listed}.')}"


def _shares(asked: Sequence[PriorityOptions], parts: list[list[PriorityPattern]]) -> list[float]:
    """One priority may leave its share open, and takes the rest of the calls."""
    shares = {
        own.name: math.fsum(each.share for each in part) if own.share is None else own.share
        for own, part in zip(asked, parts, strict=True)
        if own.share is not None or part
    }
    unstated = [own.name for own in asked if own.name not in shares]
    if len(unstated) > 1:
        raise InputError(
            f"The priorities {series(unstated)} have no share of the calls. Give each a share, as "
            'in share = 0.1, or its values in the log, as in values = ["3", "E"].'
        )
    shares |= dict.fromkeys(unstated, max(1 - math.fsum(shares.values()), 0.0))
    if all(own.share is None for own in asked):  # a fit's shares are rounded
        return [shares[own.name] / math.fsum(shares.values()) for own in asked]
    check_shares("priority", shares)
    return [shares[own.name] for own in asked]


def _priority(
    reader: Reader,
    asked: PriorityOptions,
    share: float,
    part: list[PriorityPattern],
    whole: FailurePattern,
) -> Priority:
    options, settings = reader.options, asked.settings
    repair = settings.get("repair_minutes", options.given.get("repair_minutes"))
    delays = _pooled(part, whole, "delay_minutes")
    delay = Delay.seen(delays) if delays else NO_DELAY
    if delays and "delay_cv" in options.given:
        delay = Delay.seen((delay.mean,))
    hour_shares = None
    if part:
        mixed = np.average([own.hour_shares for own in part], 0, [own.share for own in part])
        hour_shares = tuple(mixed.tolist())
    return Priority(
        name=asked.name,
        share=share,
        deadline=settings.get("deadline"),
        on_time=settings.get("on_time"),
        fine=settings.get("fine", options.contract.fine),
        delay=delay,
        repair_minutes=_pooled(part, whole, "repair_minutes")
        if repair is None
        else (float(repair),),
        hour_shares=hour_shares,
        values=tuple(own.value for own in part),
    )


def _pooled(part: list[PriorityPattern], whole: FailurePattern, name: str) -> tuple[float, ...]:
    """Equally likely minutes for these values together. One with none takes the whole log's."""
    listed = [getattr(own, name) or getattr(whole, name) for own in part]
    if len(part) < 2 or not all(listed):
        return listed[0] if part else getattr(whole, name)
    minutes = np.concatenate(listed)
    weights = np.concatenate(
        [[own.share / len(its)] * len(its) for own, its in zip(part, listed, strict=True)]
    )
    order = np.argsort(minutes)
    passed, totals = (np.append(0, np.cumsum(own[order])) for own in (weights, weights * minutes))
    edges = np.linspace(0, passed[-1], _BANDS + 1)
    return tuple((np.diff(np.interp(edges, passed, totals)) / np.diff(edges)).round(3).tolist())
