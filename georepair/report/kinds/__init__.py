"""The registry of results. A new kind is a module or folder here, and a line in `_KINDS`."""

from typing import Any

from georepair.errors import InputError
from georepair.report.kind import ResultKind
from georepair.report.kinds import (
    backtest,
    calibration,
    comparison,
    failures,
    plan,
    simulation,
    sweep,
    tables,
)
from georepair.report.parts import Content

_KINDS: tuple[ResultKind[Any], ...] = (
    plan.KIND,
    comparison.KIND,
    sweep.KIND,
    simulation.KIND,
    calibration.KIND,
    backtest.KIND,
    failures.KIND,
    tables.MATRIX,
    tables.SITES,
)


def kind_of(record: type) -> ResultKind[Any]:
    for kind in _KINDS:
        if issubclass(record, kind.record):
            return kind
    raise InputError(f"A {record.__name__} has no report. Give a result, such as `plan` returns.")


def sentences(result: object) -> list[str]:
    """The answer in words. The first sentence is the headline."""
    return kind_of(type(result)).sentences(result)


def summary(result: object) -> list[str]:
    """The headline, its conditions, and then the other sentences."""
    headline, *findings = sentences(result)
    conditions = kind_of(type(result)).conditions(result)
    return [headline, *(f"  {condition}" for condition in conditions), *findings]


def content_of(result: object) -> Content:
    if (page := kind_of(type(result)).page) is None:
        raise InputError(f"A {type(result).__name__} has no report. Use its `write` method.")
    return page(result)
