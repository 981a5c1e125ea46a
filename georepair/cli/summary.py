"""Print a result: its sentences, one table, what was assumed, and the files written."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from georepair import report
from georepair._text import amount, count, label, listing, percent, setting_name
from georepair.cli import terminal
from georepair.cli.exit_codes import BAD_INPUT, DONE, INFEASIBLE, INTERRUPTED
from georepair.results.calibration import Calibration
from georepair.results.comparison import Comparison
from georepair.results.plan import Plan, Score
from georepair.results.simulation import Simulation
from georepair.results.sweep import Sweep
from georepair.results.tables import SiteTable, TravelMatrix

_MOST_ROWS = 30
Rows = list[list[str]]


def show(command: str, result: Any, written: Sequence[Path]) -> int:
    """Print the summary, and return the exit code."""
    headline, *details = _sentences(result)
    terminal.say(headline, strong=True)
    if command != "report":
        for line in details:
            terminal.say(line)
        _print_table(result)
        if assumptions := result.provenance.assumptions:
            terminal.say("\nRead and assumed:", strong=True)
            terminal.say("\n".join(f"- {line}" for line in assumptions))
    pages = [path for path in written if path.suffix == ".html"]
    others = [path for path in written if path not in pages]
    terminal.say()
    if others:
        terminal.say(f"Wrote {', '.join([str(others[0]), *(path.name for path in others[1:])])}.")
    for page in pages:
        terminal.say(f"Open the report: {page}", strong=True)
    for warning in result.provenance.warnings:
        terminal.warn(warning)
    if isinstance(result, SiteTable) and result.problems:
        terminal.warn(f"Check these in {written[0]}:\n{listing(result.problems)}")
    return DONE if command == "report" else _exit_code(result)


def _exit_code(result: Any) -> int:
    match result:
        case Plan(stopped_by="interrupt") | Sweep(interrupted=True):
            return INTERRUPTED
        case Sweep() if not result.recurring and not any(t.depots for t in result.tightest):
            return INFEASIBLE
        case SiteTable() if _located(result) < len(result):
            return BAD_INPUT
    return DONE


def _located(table: SiteTable) -> int:
    return sum(x is not None for x in table.columns.get("x_km", table.columns["lon"]))


def _sentences(result: Any) -> list[str]:
    if isinstance(result, SiteTable):
        located = "all" if _located(result) == len(result) else f"{_located(result):,}"
        return [f"Read {count(len(result), 'site')}, {located} with a position."]
    if isinstance(result, TravelMatrix):
        origins, sites = (
            count(len(result.candidates), "candidate"),
            count(len(result.sites), "site"),
        )
        no_route = int(np.isinf(result.minutes).sum())
        blanks = [f"Blank, for want of a route: {count(no_route, 'pair')}."] * bool(no_route)
        return [f"Mean minutes from {origins} (rows) to {sites} (columns).", *blanks]
    return report.sentences(result)


def _print_table(result: Any) -> None:
    tabulate = _TABLES.get(type(result))
    if tabulate is None:
        return
    header, *rows = tabulate(result)
    terminal.say()
    terminal.table(header, rows[:_MOST_ROWS], text_columns=int(not isinstance(result, Sweep)))
    if len(rows) > _MOST_ROWS:
        terminal.say(f"... and {len(rows) - _MOST_ROWS:,} more in the report.")


def _depots(plan: Plan) -> Rows:
    located = plan.depots[0].lon is not None
    rows = [["Depot", *["Lon", "Lat"] * located, "Cost", "Sites", "Late a year"]]
    for depot in plan.depots:
        position = [f"{depot.lon:.5f}", f"{depot.lat:.5f}"] if located else []
        figures = [amount(depot.cost), f"{depot.site_count:,}", f"{depot.expected_late:.3f}"]
        rows.append([label(depot.name, depot.id), *position, *figures])
    return rows


def _approaches(comparison: Comparison) -> Rows:
    rows = [["Planned on", "Depots", "Cost", "Believed", "On roads", "Uncovered", "Promise"]]
    for approach in comparison.approaches.values():
        if (plan := approach.plan) is None or approach.believed is None:
            rows.append([approach.label, *[""] * 5, "no plan"])
            continue
        scores: list[Score | Plan] = [approach.believed, plan]
        rows.append(
            [
                approach.label,
                f"{len(plan.depots):,}",
                amount(plan.cost),
                *(percent(score.p_within_max_late) for score in scores),
                f"{len(plan.uncovered):,}",
                "kept" if plan.meets_service else "broken",
            ]
        )
    return rows


def _scenarios(sweep: Sweep) -> Rows:
    varied = sweep.varied or ("deadline",)
    names = [name[0].upper() + name[1:] for name in map(setting_name, varied)]
    rows = [[*names, "Depots", "Cost", "Bound", "Status"]]
    for scenario in sweep.scenarios:
        figures = (len(scenario.depots) or None, scenario.cost, scenario.lower_bound)
        rows.append(
            [
                *(f"{scenario.settings[name]:g}" for name in varied),
                *("" if figure is None else amount(figure) for figure in figures),
                scenario.status,
            ]
        )
    return rows


def _simulated_depots(simulation: Simulation) -> Rows:
    rows = [["Depot", "Late a year", "By formula", "Calls that wait"]]
    for played, planned in zip(simulation.depots, simulation.plan.depots, strict=True):
        late = [f"{played.mean_late:.3f}", f"{planned.expected_late:.3f}"]
        rows.append([label(played.name, played.id), *late, percent(played.waited_share)])
    return rows


def _tail(fit: Calibration) -> Rows:
    rows = [["Percentile", "Should be slower", "Held-out trips slower", "Tail"]]
    for check in fit.tail:
        shares = [percent(1 - check.percentile / 100), percent(check.late_share)]
        rows.append([f"{check.percentile:g}", *shares, "too thin" if check.too_thin else ""])
    return rows


_TABLES: dict[type, Any] = {
    Plan: _depots,
    Comparison: _approaches,
    Sweep: _scenarios,
    Simulation: _simulated_depots,
    Calibration: _tail,
}
