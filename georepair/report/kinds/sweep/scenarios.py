"""The table of a sweep's scenarios."""

import math
from collections.abc import Callable, Mapping

from georepair._text import late_count
from georepair.report.cells import NOTHING, chance_cell, number_cell, year_cell
from georepair.report.contract import quoted
from georepair.report.kinds.sweep.charts import SETTINGS, setting_of, setting_text
from georepair.report.kinds.sweep.terms import (
    budget,
    cost_parts,
    has_fines,
    has_limit,
    plan_sought,
    priority_names,
    with_caveats,
    with_plans,
)
from georepair.report.money import money
from georepair.report.parts import Cell, ColumnOf, PageTable, Row, VerdictTag, grid
from georepair.report.phrases import none_cheaper_than
from georepair.results.sweep import Scenario, Sweep

_BLANK = Cell(NOTHING, math.inf)


def setting_cell(settings: Mapping[str, float | None], name: str) -> Cell:
    value = setting_of(settings, name)
    return Cell(setting_text(name, value), value or 0)


def table(sweep: Sweep) -> PageTable:
    has_today = any(scenario.today for scenario in sweep.scenarios)
    columns, cells = grid(
        sweep.scenarios,
        [
            *map(_setting_column, sweep.varied or ("deadline",)),
            *_plan_columns(sweep),
            ColumnOf("Late a year today", _today) if has_today else None,
            ColumnOf("Result", lambda own: _result(sweep, own), numeric=False),
        ],
    )
    return PageTable(
        key="scenarios",
        title="Scenarios",
        intro=f"{plan_sought(sweep).capitalize()} for each combination of settings.",
        columns=columns,
        rows=[
            Row(row, spotlight=None if scenario.cost is None else str(index))
            for index, (scenario, row) in enumerate(zip(sweep.scenarios, cells, strict=True))
        ],
        shown=25,
    )


def _setting_column(name: str) -> ColumnOf[Scenario]:
    return ColumnOf(SETTINGS[name], lambda own: setting_cell(own.settings, name))


def _of_plan(label: str, cell: Callable[[Scenario], Cell]) -> ColumnOf[Scenario]:
    return ColumnOf(label, lambda own: _BLANK if own.cost is None else cell(own))


def _plan_columns(sweep: Sweep) -> list[ColumnOf[Scenario] | None]:
    costed = with_plans(sweep)
    dearest = max((scenario.cost or 0 for scenario in costed), default=0) or 1

    def cost(own: Scenario) -> Cell:
        total = own.cost or 0
        return Cell(money(sweep, total), total, bar=total / dearest)

    def on_time(number: int, name: str) -> ColumnOf[Scenario]:
        return _of_plan(
            f"{quoted(name)} on time", lambda s: chance_cell(s.priorities[number].on_time_share)
        )

    def good_year(own: Scenario) -> Cell:
        if not has_limit(own):
            return _BLANK
        return year_cell(own.p_within_max_late or 0, own.expected_late or 0)

    return [
        _of_plan("Depots", lambda own: number_cell(len(own.depots))),
        _of_plan("Crews", lambda own: number_cell(own.crews or 0))
        if any(own.crews for own in costed)
        else None,
        _of_plan("Cost", cost),
        _of_plan("Late a year", lambda s: Cell(late_count(s.expected_late or 0), s.expected_late)),
        _of_plan("Calls on time", lambda own: chance_cell(own.on_time_share or 0)),
        *(on_time(number, name) for number, name in enumerate(priority_names(sweep))),
        _of_plan("Good year", good_year) if any(map(has_limit, sweep.scenarios)) else None,
    ]


def _today(scenario: Scenario) -> Cell:
    if (score := scenario.today) is None:
        return _BLANK
    late = score.expected_late
    if not score.meets_service:
        return Cell(late_count(late), late, "falls short", "bad")
    return Cell(late_count(late), late, "promise kept" if has_limit(scenario) else "")


def _result(sweep: Sweep, scenario: Scenario) -> Cell:
    if scenario.status == "undecided":
        return Cell("Undecided", note=scenario.note, tone="doubt")
    if scenario.cost is None:
        return Cell("No plan", note=scenario.note, tone="bad")
    is_proven = scenario.status == "optimal"
    if budget(sweep) is not None:
        proof = "proven the best service" if is_proven else "not proven the best service"
        if not scenario.meets_service:
            return Cell("Falls short of the promise", note=proof, tone="bad")
        kept = with_caveats(sweep, VerdictTag("Promise kept", "good")).text
        return Cell(kept, note=proof) if has_limit(scenario) else Cell(proof.capitalize())
    proof = "Proven cheapest" if is_proven else "Not proven cheapest"
    if scenario.lower_bound and not is_proven:
        proof += f", but {none_cheaper_than(sweep, scenario.lower_bound)}"
    return Cell(proof, note=scenario.note)


def cost_table(sweep: Sweep) -> PageTable | None:
    """Only where crews or fines share the cost with the depots."""
    costed = with_plans(sweep)
    if not costed or not (costed[0].crews or has_fines(sweep)):
        return None

    def on_shift(name: str) -> ColumnOf[Scenario]:
        return ColumnOf(
            f"Crews on {quoted(name)}", lambda own: number_cell((own.shifts or {})[name])
        )

    def spent(label: str, part: int) -> ColumnOf[Scenario]:
        def cell(own: Scenario) -> Cell:
            cost = cost_parts(sweep, own)[part]
            return Cell(money(sweep, cost), cost)

        return ColumnOf(label, cell)

    columns, cells = grid(
        costed,
        [
            *map(_setting_column, sweep.varied or ("deadline",)),
            *map(on_shift, costed[0].shifts or ()),
            spent("Cost of depots", 0),
            spent("Cost of crews", 1) if costed[0].crews else None,
            spent("Expected fines", 2) if has_fines(sweep) else None,
            ColumnOf("In all", lambda own: Cell(money(sweep, own.cost or 0), own.cost)),
        ],
    )
    return PageTable(
        key="cost",
        title="Where the cost goes",
        intro="What each scenario's plan spends.",
        columns=columns,
        rows=[Row(row) for row in cells],
        shown=25,
    )
