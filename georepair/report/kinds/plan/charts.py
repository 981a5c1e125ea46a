"""A plan's charts: the year's late arrivals, the travel times and the solver's bounds."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from georepair._text import amount, count, late_count, percent
from georepair.report.charts import (
    Axis,
    Bar,
    Chart,
    Point,
    Rule,
    Series,
    Swatch,
    Tick,
    round_axis,
    round_step,
)
from georepair.report.colours import BAD, GOOD, INK, PALETTE
from georepair.report.contract import deadlines, has_limit, priority_terms, promises
from georepair.report.money import cost_title, money
from georepair.report.phrases import (
    good_year,
    late_too_often,
    none_cheaper_than,
    yearly,
)
from georepair.results.plan import Plan

_MOST_BARS = 30
_MOST_LABELLED_BARS = 7
_INSTANT = 0.03


def late_chart(plan: Plan, years_by_late: Sequence[int] = ()) -> Chart:
    """How often a year has each number of late arrivals: by the formula, or as simulated."""
    mean = plan.expected_late
    # The chart is of all late arrivals, which several priorities' limits do not bound.
    limit = plan.service.max_late if has_limit(plan) and len(plan.priorities) < 2 else None
    years = sum(years_by_late)
    # The rarest simulated years would stretch the axis with bars too low to see.
    own = plan.staffing.years_by_late if plan.staffing else ()
    shown = years_by_late or own
    rare = sum(shown) / 5000
    seen = [late for late, times in enumerate(shown) if times > rare]
    spread = math.sqrt(mean + (mean * plan.service._year.at(mean).year_cv) ** 2)
    most = max((limit or 0) + 3, math.ceil(mean + 4 * spread), *seen, 0)
    bins = _late_bins(-1 if limit is None else limit, most)
    expected = _played_shares(bins, own) if own else [_formula_share(c, plan) for c in bins]
    shares = _played_shares(bins, years_by_late) if years else expected
    bars = [
        Bar(
            counts.start - 0.5,
            counts.stop - 0.5,
            100 * share,
            GOOD if limit is None or counts.start <= limit else BAD,
            f"{_span(counts)} late: {percent(share)} of years",
            percent(share) if len(bins) <= _MOST_LABELLED_BARS and share >= 1e-4 else "",
        )
        for counts, share in zip(bins, shares, strict=True)
    ]
    step = max(1, int(round_step(most, 8)))
    ticks = [Tick(late, f"{late:,}") for late in range(0, bins[-1].stop, step)]
    chart = Chart(
        title="Late arrivals in a year",
        caption=_late_caption(plan),
        x=Axis("Late arrivals", -0.5, bins[-1].stop - 0.5, ticks),
        y=round_axis("Share of years", 0, min(100, 110 * max(shares + expected)), unit="%"),
        bars=bars,
    )
    if limit is not None:
        chart = replace(
            chart,
            rules=[Rule("x", limit + 0.5, f"limit: {limit:,}")],
            legend=[Swatch("A good year", GOOD), Swatch("Over the limit", BAD)],
        )
    if not years:
        return chart
    points = [
        Point((bar.left + bar.right) / 2, 100 * share, f"As planned: {percent(share)}")
        for bar, share in zip(bars, expected, strict=True)
        if share >= 0.001
    ]
    return replace(
        chart,
        caption=f"The bars are {count(years, 'simulated year')}. The dots are what the plan "
        "expects.",
        bars=[bar._replace(label="") for bar in bars],
        series=[Series(INK, points, line="none")],
        legend=[*chart.legend, Swatch("The plan" if own else "The formula", INK, "dot")],
    )


def _late_caption(plan: Plan) -> str:
    mean = f"The mean is {late_count(plan.expected_late)}"
    if plan.staffing and plan.staffing.years_by_late:
        mean += f", over {count(sum(plan.staffing.years_by_late), 'simulated year')}"
    if not has_limit(plan):
        return f"{mean}."
    if len(plan.priorities) > 1:
        return f"All priorities together; each is judged by its own limit. {mean}."
    if not plan.staffing:
        mean += f", and the promise allows {late_count(plan.late_budget)}"
    return f"A year has {yearly(plan.service.max_late)} with a chance of {good_year(plan)}. {mean}."


def times_chart(plan: Plan) -> Chart | None:
    """A histogram of the sites' mean travel times."""
    reached = [(site.minutes, site.covered) for site in plan.sites if site.minutes is not None]
    if not reached:
        return None
    urgent = min(priority_terms(plan), key=lambda own: min(deadlines(plan, own)))
    due, delay = deadlines(plan, urgent), urgent.delay.mean or plan.service.delay
    # Delay is spent before the trip, so that less than the deadline is left for it.
    allowed = [due.pop() - delay] if len(due) == 1 else []
    times = sorted(time for time, _ in reached)
    most = max([times[-1], *allowed])
    width = round_step(most, _MOST_BARS)
    sites = Counter(int(time / width) for time in times)
    missed = Counter(int(time / width) for time, covered in reached if not covered)
    bars = [
        Bar(
            index * width,
            (index + 1) * width,
            number,
            colour,
            f"{amount(index * width)} to {amount((index + 1) * width)} min: {said(number)}",
        )
        for counted, colour, said in (
            (sites, GOOD, lambda number: count(number, "site")),
            (missed, BAD, late_too_often),
        )
        for index, number in sorted(counted.items())
    ]
    limit = "tightest deadline" if len(deadlines(plan)) > 1 else "deadline"
    if delay:
        limit += ", less mean delay" if plan.service.delay_cv else ", less delay"
    warning = "Trips vary, so the mean must stay well inside the deadline."
    return Chart(
        title="Travel times to the sites",
        caption=f"Half the sites are within {times[len(times) // 2]:,.1f} minutes of their depot "
        f"on average, and the farthest is {times[-1]:,.1f}. "
        + (warning if plan.service.cv and any(promises(plan)) else ""),
        x=round_axis("Mean minutes from the depot", 0, max(most, (max(sites) + 1) * width)),
        y=round_axis("Sites", 0, 1.05 * max(sites.values()), whole=True),
        bars=bars,
        rules=[Rule("x", value, limit) for value in allowed if value > 0],
        legend=[
            Swatch("On time as promised" if any(promises(plan)) else "Sites", GOOD),
            *[Swatch("Late too often", BAD)] * bool(missed),
        ],
    )


def bounds_chart(plan: Plan) -> Chart | None:
    """The cheapest plan found and the bound beneath it, over the solver's run."""
    if not plan.history or plan.lower_bound is None:
        return None
    end = max(plan.solve_seconds, plan.history[-1].seconds)
    # What happens in the first instant would be drawn on the axis, and only its outcome shows.
    first = max(sum(step.seconds <= _INSTANT * end for step in plan.history) - 1, 0)
    history = plan.history[first:]
    costs = [Point(step.seconds, step.cost) for step in history if step.cost is not None]
    bounds = [Point(step.seconds, step.lower_bound) for step in history if step.lower_bound > 0]
    # A wild first plan would flatten the rest, so the axis stops at twice the final cost.
    top = min(max((point.y for point in costs), default=plan.cost), 2 * plan.cost)
    # A run that just passes a round time limit would otherwise gain a long, empty stretch.
    seconds = round_axis("Seconds of solving", 0, end)
    high = end or seconds.high
    if plan.status == "optimal":
        caption = f"The two lines meet at {money(plan, plan.cost)}, so no cheaper plan exists."
    else:
        caption = (
            f"This plan costs {money(plan, plan.cost)}, and "
            f"{none_cheaper_than(plan, plan.lower_bound)}. The cheapest lies between the two."
        )
    return Chart(
        title="Could it be cheaper?",
        caption=caption,
        x=replace(seconds, high=high, ticks=[tick for tick in seconds.ticks if tick.value <= high]),
        y=round_axis(cost_title(plan), 0, 1.05 * max(top, plan.cost)),
        series=[
            Series(GOOD, _stairs([*costs, Point(end, plan.cost, money(plan, plan.cost))])),
            Series(PALETTE[1], _stairs([*bounds, Point(end, plan.lower_bound)]), line="dashed"),
        ],
        legend=[Swatch("Best plan", GOOD, "solid"), Swatch("Lower bound", PALETTE[1], "dashed")],
    )


def _late_bins(limit: int, most: int) -> list[range]:
    """Counts from 0 to at least `most`, grouped so that no bar straddles the limit."""
    width = math.ceil((most + 1) / _MOST_BARS)
    first = (limit + 1) % width - width
    starts = range(first, most + 1, width)
    return [range(max(0, start), start + width) for start in starts if start + width > 0]


def _formula_share(counts: range, plan: Plan) -> float:
    def under(late: int) -> float:
        return replace(plan.service, max_late=late - 1).p_within_max_late(plan.expected_late)

    return max(0.0, under(counts.stop) - (under(counts.start) if counts.start else 0.0))


def _played_shares(bins: list[range], years_by_late: Sequence[int]) -> list[float]:
    years = sum(years_by_late)
    return [sum(years_by_late[counts.start : counts.stop]) / years for counts in bins]


def _span(counts: range) -> str:
    return f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"


def _stairs(points: list[Point]) -> list[Point]:
    """Hold each value until the next one arrives."""
    stairs = points[:1]
    for point in points[1:]:
        if point.y != stairs[-1].y or point is points[-1]:
            stairs += [Point(point.x, stairs[-1].y), point]
    return stairs
