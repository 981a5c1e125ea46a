"""A sweep in plain sentences."""

from collections.abc import Callable, Mapping, Sequence

from georepair._text import amount, count, late_count, percent, series, setting_name
from georepair.options.tables import parse_priorities
from georepair.report.conditions import Condition, of_many_plans
from georepair.report.contract import is_limited, quoted
from georepair.report.kind import TextTable
from georepair.report.kinds.sweep import service
from georepair.report.kinds.sweep.charts import setting_of
from georepair.report.kinds.sweep.terms import (
    budget,
    has_fines,
    has_limit,
    priority_names,
    size,
    size_in_full,
    with_plans,
)
from georepair.report.money import money, rounded_down
from georepair.report.phrases import InFigures, named, span
from georepair.results.sweep import Scenario, Sweep

_DEADLINES_SAID = 4


def _costs(sweep: Sweep, costed: list[Scenario]) -> list[str]:
    cheapest, dearest = (pick(costed, key=lambda own: own.cost or 0) for pick in (min, max))
    low, high = (money(sweep, scenario.cost or 0) for scenario in (cheapest, dearest))
    extent = f"is {low}" if low == high else f"runs from {low} to {high}"
    cost = "cost with fines" if has_fines(sweep) else "cost"
    lines = [f"Across {count(len(sweep.scenarios), 'scenario')}, the {cost} {extent}."]
    if sweep.best_service and not sweep.varied:
        kept = " that keeps the promise" if has_limit(cheapest) else ", counting fines,"
        lines = [f"The cheapest plan{kept} costs {low}."]
    if low != high:
        lines.append(
            f"The cheapest needs {_scenario(cheapest, sweep)}, "
            f"and the dearest {_scenario(dearest, sweep)}."
        )
    elif len({size_in_full(scenario) for scenario in costed}) == 1 and cheapest.crews:
        lines.append(f"That pays for {size_in_full(cheapest)}.")
    return lines


def _within_budget(sweep: Sweep, costed: list[Scenario], most: float) -> list[str]:
    shares = span([scenario.on_time_share or 0 for scenario in costed], percent)
    lines = [
        f"Across {count(len(sweep.scenarios), 'scenario')}, a budget of {money(sweep, most)} "
        f"reaches {shares} of calls in time."
    ]
    short = [scenario for scenario in costed if not scenario.meets_service]
    if not short:
        return [*lines, "That keeps the promise in each."] if all(map(has_limit, costed)) else lines
    where = f"{len(short):,} of them"
    if sweep.varied and len(short) < len(sweep.scenarios):
        where += f": {series([_values(own.settings, sweep.varied) for own in short], 3)}"
    if len(short) == len(sweep.scenarios):
        where = "all of them"
    return [*lines, f"That falls short of the promise in {where}."]


def _priorities(costed: list[Scenario]) -> list[str]:
    said = [
        f"{span([own.on_time_share for own in same], percent)} of {quoted(same[0].name)} calls"
        for same in zip(*(scenario.priorities for scenario in costed), strict=True)
    ]
    subject = "The plans reach" if len(costed) > 1 else "That plan reaches"
    return [f"{subject} {series(said, len(said))} in time."] if said else []


def _today(sweep: Sweep) -> list[str]:
    if not (scores := [scenario.today for scenario in sweep.scenarios if scenario.today]):
        return []
    late = f"{span([score.expected_late for score in scores], late_count)} late arrivals a year"
    if not any(map(has_limit, sweep.scenarios)):
        return [f"Today's depots have {late}."]
    kept = sum(score.meets_service for score in scores)
    return [
        f"Today's depots keep the promise in {kept or 'none'} of "
        f"{count(len(scores), 'scenario')}, with {late}."
    ]


def sentences(sweep: Sweep) -> list[str]:
    costed, most = with_plans(sweep), budget(sweep)
    undecided = sum(scenario.status == "undecided" for scenario in sweep.scenarios)
    if not costed:
        outcome = "was found" if undecided else "keeps the promise"
        lines = [f"No plan {outcome} in any of {count(len(sweep.scenarios), 'scenario')}."]
        lines += _today(sweep)
    else:
        lines = _costs(sweep, costed) if most is None else _within_budget(sweep, costed, most)
        if infeasible := len(sweep.scenarios) - len(costed) - undecided:
            lines.append(f"No plan exists in {count(infeasible, 'scenario')}; the table says why.")
        lines += [*_priorities(costed), *_today(sweep)]
        unproven = sum(scenario.status == "feasible" for scenario in costed)
        bounds = "; the table gives their bounds" if most is None else ""
        lines.append(
            f"Not proven optimal: {count(unproven, 'plan')}{bounds}."
            if unproven
            else InFigures("Every plan is proven optimal.")
        )
    if undecided:
        lines.append(
            f"The search ran out of time in {count(undecided, 'scenario')}, where a plan may "
            "exist. Give a longer --time-limit."
        )
    if len(costed) > 1:
        common = [f"{named(depot)} in {depot.scenarios}" for depot in sweep.recurring[:3]]
        lines.append(f"The depots that recur most, of {len(costed)} plans: {series(common)}.")
    for answer in sweep.tightest[:_DEADLINES_SAID]:
        others = [name for name in sweep.varied if name != "deadline"]
        subject = count(answer.max_depots, "depot") + _at(answer.settings, others)
        if answer.deadline is None:
            lines.append(f"No deadline was found that {subject} can keep.")
        else:
            lines.append(
                f"The tightest deadline {'' if answer.proven else 'found '}that {subject} can keep "
                f"is {amount(answer.deadline)} minutes."
            )
    if (unsaid := len(sweep.tightest) - _DEADLINES_SAID) > 0:
        lines.append(f"The report's table has {count(unsaid, 'more such deadline')}.")
    if sweep.interrupted:
        lines.append("The sweep was interrupted, so some scenarios are missing.")
    return [*service.sentences(sweep), *lines]


def conditions(sweep: Sweep) -> list[Condition]:
    made = sweep.provenance
    own = [
        f"{quoted(priority.name)} keeps its own {series(list(map(setting_name, fixed)))}"
        for priority in parse_priorities(made.settings.get("priorities"))
        if (fixed := [name for name in sweep.varied if name in priority.settings])
    ]
    unswept = [Condition("Priorities", f"In every scenario, {series(own)}.")] if own else []
    return [*of_many_plans(made, sweep.geometry), *unswept]


def table(sweep: Sweep) -> TextTable:
    if sweep.best_service and not sweep.varied:
        return service.text_table(sweep)
    varied, costed = sweep.varied or ("deadline",), with_plans(sweep)

    def crews(own: Scenario) -> str:
        return " + ".join(f"{number:,}" for number in (own.shifts or {"": own.crews or 0}).values())

    def bound(own: Scenario) -> str:
        return "" if own.lower_bound is None else money(sweep, rounded_down(own.lower_bound))

    def on_time(number: int) -> Callable[[Scenario], str]:
        return lambda own: percent(own.priorities[number].on_time_share)

    columns: list[tuple[str, Callable[[Scenario], str]]] = [
        ("Depots", lambda own: f"{len(own.depots):,}")
    ]
    if costed and costed[0].crews is not None:
        columns.append((" + ".join(costed[0].shifts or ["Crews"]), crews))
    columns.append(("Cost", lambda own: money(sweep, own.cost or 0)))
    if has_fines(sweep):
        columns.append(("Of which fines", lambda own: money(sweep, own.expected_fines or 0)))
    if budget(sweep) is None:
        columns.append(("Bound", bound))
    else:
        columns.append(("Promise", lambda own: "kept" if own.meets_service else "not kept"))
    columns.append(("Calls on time", lambda own: percent(own.on_time_share or 0)))
    columns += [(name, on_time(number)) for number, name in enumerate(priority_names(sweep))]
    rows = [
        [
            *(_value(scenario.settings, name) for name in varied),
            *("" if scenario.cost is None else write(scenario) for _, write in columns),
            scenario.status,
        ]
        for scenario in sweep.scenarios
    ]
    names = [name[0].upper() + name[1:] for name in map(setting_name, varied)]
    return TextTable([*names, *(label for label, _ in columns), "Status"], rows, text_columns=0)


def _value(settings: Mapping[str, float | None], name: str) -> str:
    value = setting_of(settings, name)
    return "no limit" if name == "max_late" and not is_limited(value) else f"{value:g}"


def _values(settings: Mapping[str, float | None], names: Sequence[str]) -> str:
    return " with ".join(f"{setting_name(name)} {_value(settings, name)}" for name in names)


def _at(settings: Mapping[str, float | None], names: Sequence[str]) -> str:
    words = [f"{setting_name(name)} {_value(settings, name)}" for name in names]
    return f" ({', '.join(words)})" if words else ""


def _scenario(scenario: Scenario, sweep: Sweep) -> str:
    return size(len(scenario.depots), scenario.crews) + _at(scenario.settings, sweep.varied)
