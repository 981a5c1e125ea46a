"""A sweep's charts: cost against each setting that varies, and deadline against depots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from georepair._text import amount, count, percent
from georepair.report.charts import Axis, Chart, Point, Series, Swatch, Tick, round_axis
from georepair.report.colours import PALETTE
from georepair.report.contract import is_limited
from georepair.report.kinds.sweep.terms import budget, plan_sought, size
from georepair.report.money import cost_title, money
from georepair.results.sweep import Scenario, Sweep

SETTINGS = {
    "deadline": "Deadline",
    "cv": "Spread (CV)",
    "slowdown": "Slowdown",
    "on_time": "On time",
    "max_late": "Late allowed a year",
    "confidence": "Confidence",
    "delay": "Delay",
    "delay_cv": "Spread of the delay (CV)",
}
_MOST_LABELLED_POINTS = 8
_Settings = Mapping[str, float | None]


def setting_text(name: str, value: float | None) -> str:
    if value is None:
        return "by trip"
    if name in ("on_time", "confidence"):
        return percent(value)
    if name == "max_late" and not is_limited(value):
        return "no limit"
    return amount(value) + {"deadline": " min", "delay": " min", "slowdown": "×"}.get(name, "")


def setting_of(settings: _Settings, name: str) -> float | None:
    """A fixed delay has no delay_cv among its settings."""
    return settings.get(name, 0.0)


def cost_charts(sweep: Sweep) -> list[Chart | None]:
    return [_cost_chart(sweep, name) for name in sweep.varied]


def costs_are_counts(sweep: Sweep) -> bool:
    """Whether every depot costs 1, so that a cost is better told as a number of depots."""
    return not sweep.provenance.currency and all(
        one.cost in (None, len(one.depots)) and one.crews is None for one in sweep.scenarios
    )


def service_chart(sweep: Sweep) -> Chart | None:
    lines: dict[str, list[Point]] = defaultdict(list)
    for own in sweep.best_service:
        tip = f"{count(own.max_depots, 'depot')}: {percent(own.on_time_share)} of calls on time"
        point = Point(own.max_depots, 100 * (1 - own.on_time_share), tip)
        lines[describe(own.settings, sweep.varied)].append(point)
    caption = "The share of all calls that the best plan of each size reaches late."
    return _against_depots("Service against the number of depots", caption, "Calls late, %", lines)


def tightest_chart(sweep: Sweep) -> Chart | None:
    others = [name for name in sweep.varied if name != "deadline"]
    lines: dict[str, list[Point]] = defaultdict(list)
    for answer in sweep.tightest:
        if answer.deadline is not None:
            tip = f"{count(answer.max_depots, 'depot')}: {amount(answer.deadline)} min"
            point = Point(answer.max_depots, answer.deadline, tip)
            lines[describe(answer.settings, others)].append(point)
    caption = "The tightest deadline that each number of depots can keep."
    return _against_depots("What more depots buy", caption, "Minutes", lines)


def _against_depots(
    title: str, caption: str, y_title: str, lines: dict[str, list[Point]]
) -> Chart | None:
    depots = sorted({point.x for points in lines.values() for point in points})
    if len(depots) < 2:
        return None
    axis = _value_axis("Depots, at most", [Tick(number, amount(number)) for number in depots])
    return _line_chart(title, caption, axis, y_title, lines)


def _cost_chart(sweep: Sweep, name: str) -> Chart | None:
    """A line for each value of one other setting. The rest are held where most plans exist."""
    others = [other for other in sweep.varied if other != name]
    by_line, held = others[:1], others[1:]
    slices: dict[str, list[Scenario]] = defaultdict(list)
    for scenario in sweep.scenarios:
        if name != "max_late" or is_limited(scenario.settings[name]):  # or it is off any axis
            slices[describe(scenario.settings, held)].append(scenario)
    if not slices:
        return None
    holding = max(slices, key=lambda key: sum(one.cost is not None for one in slices[key]))
    scenarios, has_budget = slices[holding], budget(sweep) is not None
    lines: dict[str, list[Point]] = defaultdict(list)
    for scenario in scenarios:
        if scenario.cost is not None:
            tip = (
                f"{describe(scenario.settings, [name, *by_line])}: "
                f"{size(len(scenario.depots), scenario.crews)}, cost {money(sweep, scenario.cost)}"
            )
            height = 100 * (1 - (scenario.on_time_share or 0)) if has_budget else scenario.cost
            point = Point(setting_of(scenario.settings, name) or 0, height, tip)
            lines[describe(scenario.settings, by_line)].append(point)
    if not lines:
        return None
    caption = f"Each dot is {plan_sought(sweep)}."
    if held:
        caption += f" Held fixed: {holding}."
    if missing := sum(scenario.cost is None for scenario in scenarios):
        caption += f" Not drawn: {count(missing, 'scenario')} with no plan."
    values = sorted({setting_of(scenario.settings, name) or 0 for scenario in scenarios})
    label = SETTINGS[name]
    axis = _value_axis(label, [Tick(value, setting_text(name, value)) for value in values])
    measure, y_title = "Cost", cost_title(sweep)
    if has_budget:
        measure, y_title = "Lateness", "Calls late, %"
    elif costs_are_counts(sweep):
        measure = y_title = "Depots"
    title = f"{measure} against {label[0].lower()}{label[1:]}"
    return _line_chart(title, caption, axis, y_title, lines)


def _line_chart(
    title: str, caption: str, x: Axis, y_title: str, lines: dict[str, list[Point]]
) -> Chart:
    if len(lines) > len(PALETTE):
        caption += f" The first {len(PALETTE)} of {len(lines)} lines are shown; the table has all."
    shown = list(zip(lines.items(), PALETTE, strict=False))
    highest = max(point.y for (_, points), _ in shown for point in points)
    series = [Series(colour, sorted(points)) for (_, points), colour in shown]
    # Figures on more lines or points than this would run into each other.
    if len(series) == 1 and len(points := series[0].points) <= _MOST_LABELLED_POINTS:
        series = [Series(PALETTE[0], [one._replace(label=amount(one.y)) for one in points])]
    return Chart(
        title=title,
        caption=caption,
        x=x,
        y=round_axis(y_title, 0, 1.05 * highest, whole=y_title == "Depots"),
        series=series,
        legend=[Swatch(label, colour, "solid") for (label, _), colour in shown if label],
    )


def _value_axis(title: str, ticks: list[Tick]) -> Axis:
    """An axis marked at the values that were tried, less those whose labels would collide."""
    low, high = ticks[0].value, ticks[-1].value
    span = high - low or 1
    kept = ticks[:1]
    for tick in ticks[1:]:
        if tick.value - kept[-1].value >= span / 5.5:
            kept.append(tick)
    return Axis(title, low - span / 12, high + span / 12, kept)


def describe(settings: _Settings, names: Sequence[str]) -> str:
    return ", ".join(
        f"{SETTINGS[name]} {setting_text(name, setting_of(settings, name))}" for name in names
    )
