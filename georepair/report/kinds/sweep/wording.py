"""A sweep in plain sentences."""

from collections.abc import Mapping, Sequence

from georepair._text import amount, count, percent, series, setting_name
from georepair.report.conditions import Condition, with_free_crews
from georepair.report.kind import TextTable
from georepair.report.kinds.sweep import service
from georepair.report.money import money, rounded_down
from georepair.report.phrases import InFigures, named
from georepair.results.sweep import Scenario, Sweep

_DEADLINES_SAID = 4


def sentences(sweep: Sweep) -> list[str]:
    costed = [scenario for scenario in sweep.scenarios if scenario.cost is not None]
    total = count(len(sweep.scenarios), "scenario")
    undecided = sum(scenario.status == "undecided" for scenario in sweep.scenarios)
    if not costed:
        outcome = "was found" if undecided else "keeps the promise"
        lines = [f"No plan {outcome} in any of {total}."]
    else:
        costed.sort(key=lambda scenario: scenario.cost or 0)
        low, high = (money(sweep, scenario.cost or 0) for scenario in (costed[0], costed[-1]))
        span = f"is {low}" if low == high else f"runs from {low} to {high}"
        lines = [f"Across {total}, the cost {span}."]
        if sweep.best_service and not sweep.varied:
            lines = [f"The cheapest plan that keeps the promise costs {low}."]
        if low != high:
            lines.append(
                f"The cheapest needs {_scenario(costed[0], sweep)}, "
                f"and the dearest {_scenario(costed[-1], sweep)}."
            )
        if infeasible := len(sweep.scenarios) - len(costed) - undecided:
            lines.append(f"No plan exists in {count(infeasible, 'scenario')}; the table says why.")
        unproven = sum(scenario.status == "feasible" for scenario in costed)
        lines.append(
            f"Not proven optimal: {count(unproven, 'plan')}; the table gives their bounds."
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
    return with_free_crews(sweep.provenance, sweep.geometry)


def table(sweep: Sweep) -> TextTable:
    if sweep.best_service and not sweep.varied:
        return service.text_table(sweep)
    varied = sweep.varied or ("deadline",)
    rows = []
    for scenario in sweep.scenarios:
        bound = scenario.lower_bound and rounded_down(scenario.lower_bound)
        rows.append(
            [
                *(f"{scenario.settings[name]:g}" for name in varied),
                f"{len(scenario.depots):,}" if scenario.depots else "",
                *("" if cost is None else money(sweep, cost) for cost in (scenario.cost, bound)),
                "" if scenario.on_time_share is None else percent(scenario.on_time_share),
                scenario.status,
            ]
        )
    names = [name[0].upper() + name[1:] for name in map(setting_name, varied)]
    return TextTable(
        [*names, "Depots", "Cost", "Bound", "Calls on time", "Status"], rows, text_columns=0
    )


def _at(settings: Mapping[str, float | None], names: Sequence[str]) -> str:
    words = [f"{setting_name(name)} {settings[name]:g}" for name in names]
    return f" ({', '.join(words)})" if words else ""


def _scenario(scenario: Scenario, sweep: Sweep) -> str:
    return count(len(scenario.depots), "depot") + _at(scenario.settings, sweep.varied)
