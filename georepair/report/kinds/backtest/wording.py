"""A backtest in plain sentences."""

from collections.abc import Sequence

from georepair._text import count, percent, series
from georepair.report.kind import TextTable
from georepair.results.backtest import Backtest, GroupCheck

FINDINGS = {"holds": "holds", "too_hopeful": "too hopeful", "too_cautious": "too cautious"}


def groups(test: Backtest) -> dict[str, Sequence[GroupCheck]]:
    """By heading, those that divide the trips."""
    found = {
        "Hour": test.by_hour,
        "Day": test.by_day,
        "Month": test.by_month,
        "Area": [area.check for area in test.by_area],
        "Length": test.by_length,
    }
    return {heading: checks for heading, checks in found.items() if len(checks) > 1}


def misses(test: Backtest) -> list[GroupCheck]:
    """The groups in which the fit is too hopeful, the worst first."""
    every = (check for checks in groups(test).values() for check in checks)
    return sorted((c for c in every if c.finding == "too_hopeful"), key=lambda c: -c.late_share)


def change(ratio: float) -> str:
    return f"{abs(ratio - 1):.1%} {'longer' if ratio >= 1 else 'less'}"


def _share(check: GroupCheck) -> str:
    return f"{percent(check.late_share)} of {count(check.trips, 'trip')}"


def sentences(test: Backtest) -> list[str]:
    overall, missed = test.overall, misses(test)
    verb = "holds overall" if missed else "holds"
    verb = verb if overall.finding == "holds" else f"is {FINDINGS[overall.finding]}"
    lines = [
        f"The fit {verb}: {percent(overall.late_share)} of {count(overall.trips, 'trip')} passed "
        "their predicted 95th percentile, where 5% should.",
        f"The middle trip took {change(overall.median_ratio)} than predicted, and slow ones "
        f"{change(overall.slow_ratio)}."
        + (f" Plans allow for {test.allowed_cv:.1%}." if test.allowed_cv else ""),
    ]
    if overall.finding == "too_hopeful":
        stopgap = f", or add --slowdown {overall.slow_ratio:.2f}" * (overall.slow_ratio > 1.005)
        lines.append(
            "It has gone stale, or never suited these trips, so plans made with it promise too "
            f"much. Run `georepair calibrate` on them{stopgap}."
        )
    elif overall.finding == "too_cautious":
        lines.append(
            "Plans made with it may hold more depots than they need. A new fit would tell."
        )
    if missed:
        worst = series([f"{check.label} ({_share(check)})" for check in missed], 4)
        lines.append(f"It is too hopeful for {worst}.")
    elif every := sum(map(len, groups(test).values())):
        headings = series([heading.lower() for heading in groups(test)])
        lines.append(f"It is too hopeful in none of {every} groups by {headings}.")
    if test.skipped:
        lines.append(f"{count(sum(test.skipped.values()), 'row')} could not be used.")
    return lines


def table(test: Backtest) -> TextTable:
    """A line for each way to divide the trips, with its lowest and highest group."""
    rows = []
    for heading, checks in groups(test).items():
        ranked = sorted(checks, key=lambda check: check.late_share)
        ends = [f"{_share(c)}, {c.label}" for c in (ranked[0], ranked[-1])]
        rows.append([heading, *ends])
    header = ["By", "Fewest past the 95th percentile", "Most"]
    return TextTable(header, rows or [["All", percent(test.overall.late_share), ""]], 3)
