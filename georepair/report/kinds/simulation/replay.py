"""A log's own calls, as the simulation's page and sentences tell of them."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from georepair._text import count, late_count, percent
from georepair.model.failures import YEAR_DAYS
from georepair.report.cells import NOTHING, chance_cell
from georepair.report.charts import Axis, Bar, Chart, Tick, round_axis
from georepair.report.colours import GOOD
from georepair.report.contract import has_fines, is_limited, quoted
from georepair.report.money import money
from georepair.report.parts import Cell, ColumnOf, KeyFigure, PageTable, Row, VerdictTag, grid
from georepair.report.phrases import InFigures
from georepair.results.plan import Plan
from georepair.results.simulation import Replay, ReplayedPriority, Simulation

_TICKS = 3
# A log that is within so many days of a year is judged as one year.
_NEARLY_A_YEAR = 15
_WEEK_DAYS = 7
# From mild to grave.
_KEPT, _PROBABLY_KEPT, _SO_FAR, _ON_COURSE, _PROBABLY_BROKEN, _BROKEN = _VERDICTS = (
    VerdictTag("Yearly promise kept in the replay", "good"),
    VerdictTag("Yearly promise probably kept in the replay", "doubt"),
    VerdictTag("Yearly promise kept so far in the replay", "doubt"),
    VerdictTag("On course to break the yearly promise in the replay", "bad"),
    VerdictTag("Yearly promise probably broken in the replay", "bad"),
    VerdictTag("Yearly promise broken in the replay", "bad"),
)


class _Limit(NamedTuple):
    """A yearly limit, and the part of the replay that counts against it."""

    max_late: int
    part: Replay | ReplayedPriority
    name: str = ""


def _days(replay: Replay) -> float:
    """Of a year as the promise counts it, which with --hours has all its calls in those hours."""
    return replay.days * replay.calls / (replay.calls + replay.calls_in_other_hours)


def _is_several_years(replay: Replay) -> bool:
    return _days(replay) > YEAR_DAYS + _NEARLY_A_YEAR


def _gravest(replay: Replay, plan: Plan) -> tuple[VerdictTag, _Limit] | None:
    """The limit that fares worst. None where late arrivals have none."""
    limits = [_Limit(plan.service.max_late, replay)]
    if len(replay.priorities) > 1:
        pairs = zip(plan.priorities, replay.priorities, strict=True)
        limits = [_Limit(terms.max_late, own, own.name) for terms, own in pairs]
    judged = [(_against(replay, own), own) for own in limits if is_limited(own.max_late)]

    def harm(pair: tuple[VerdictTag, _Limit]) -> tuple[int, float]:
        tag, limit = pair
        return _VERDICTS.index(tag), limit.part.mean_late / (limit.max_late + 1)

    return max(judged, key=harm, default=None)


def _against(replay: Replay, limit: _Limit) -> VerdictTag:
    late, (fewest, most) = limit.part.mean_late, map(float, limit.part.late_range)
    if _is_several_years(replay) and late:
        # The runs' range is of the whole log, and is scaled to its worst year.
        share = _worst_year(replay, limit) / late
        late, fewest, most = late * share, fewest * share, most * share
    if late > limit.max_late:
        return _BROKEN if fewest > limit.max_late else _PROBABLY_BROKEN
    if _days(replay) < YEAR_DAYS - _NEARLY_A_YEAR:
        return _ON_COURSE if late > limit.max_late * _days(replay) / YEAR_DAYS else _SO_FAR
    return _PROBABLY_KEPT if most > limit.max_late else _KEPT


def verdict(replay: Replay, plan: Plan) -> VerdictTag | None:
    """The log's own late arrivals against the yearly limit, if there is one."""
    return found[0] if (found := _gravest(replay, plan)) else None


def headline(replay: Replay, plan: Plan) -> str:
    found = _gravest(replay, plan)
    limit = found[1] if found else _Limit(0, replay)
    calls = count(round(limit.part.calls), f"{quoted(limit.name)} call" if limit.name else "call")
    hours = " in those hours" if replay.calls_in_other_hours else ""
    late = (
        f"{late_count(limit.part.mean_late)} of the log's {calls}{hours} would have been "
        "reached late"
    )
    if found is None:
        return f"In the replay, {late}, in {count(replay.days, 'day')}."
    against = f"against a limit of {limit.max_late:,}"
    if _is_several_years(replay):
        against = f"{late_count(_worst_year(replay, limit))} of them in its worst year, {against}"
    elif _days(replay) < YEAR_DAYS - _NEARLY_A_YEAR:
        whole = "a whole year's calls" if hours else "a whole year"
        against = f"in {count(replay.days, 'day')}, {against} for {whole}"
    return f"{found[0].text}: {late}, {against}."


def _worst_year(replay: Replay, limit: _Limit) -> float:
    """The most late arrivals in one of the log's years, which are counted from its first week."""
    by_year: dict[int, float] = defaultdict(float)
    years_a_week = _WEEK_DAYS / YEAR_DAYS * _days(replay) / replay.days
    for week, late in enumerate(limit.part.late_by_week):
        by_year[int(week * years_a_week)] += late
    return max(by_year.values())


def sentences(simulation: Simulation, replay: Replay) -> list[str]:
    share = _days(replay) / YEAR_DAYS
    calls = share * sum(site.rate for site in simulation.plan.sites)
    lines = [
        f"The log runs from {replay.start} to {replay.end}. Its late arrivals come to "
        f"{_range(replay)}. In as many days, the simulated years have "
        f"{calls:,.0f} calls and {late_count(share * simulation.mean_late)} late."
    ]
    if has_fines(simulation.plan):
        lines.append(f"The replay's fines come to {money(simulation, replay.fines)}.")
    return lines + [
        InFigures(
            f"In the replay, {late_count(own.mean_late)} of {own.calls:,.0f} {quoted(own.name)} "
            f"calls are late ({_range(own)})."
        )
        for own in replay.priorities
    ]


def figure(replay: Replay, plan: Plan) -> KeyFigure:
    note = f"of {count(replay.calls, 'call')} in {count(replay.days, 'day')}; {_range(replay)}"
    tone = tag.tone if (tag := verdict(replay, plan)) else ""
    return KeyFigure("Late in the replay", late_count(replay.mean_late), note, tone)


def priority_table(replay: Replay) -> PageTable:
    def share(value: float | None) -> Cell:
        return Cell(NOTHING) if value is None else chance_cell(value)

    is_observed = any(own.observed_calls for own in replay.priorities)
    columns, cells = grid(
        replay.priorities,
        [
            ColumnOf("Priority", lambda own: Cell(own.name), numeric=False),
            ColumnOf("Calls", lambda own: Cell(f"{own.calls:,.0f}", own.calls)),
            ColumnOf(
                "Late", lambda own: Cell(late_count(own.mean_late), own.mean_late, _range(own))
            ),
            ColumnOf("On time, predicted", lambda own: share(own.on_time_share)),
            ColumnOf("On time, observed", lambda own: share(own.observed_on_time_share))
            if is_observed
            else None,
        ],
    )
    return PageTable(
        key="replayed-priorities",
        title="Priorities in the replay",
        intro="The shares are of the calls whose arrival the log has."
        if is_observed
        else "For the log's own days, not scaled to a year.",
        columns=columns,
        rows=[Row(row) for row in cells],
    )


def chart(replay: Replay) -> Chart:
    weeks, monday = replay.late_by_week, date.fromisoformat(replay.first_monday)
    starts = [(monday + timedelta(weeks=week)).isoformat() for week in range(len(weeks))]
    worst = max(range(len(weeks)), key=weeks.__getitem__)
    caption = "No call of the log would have been late."
    if replay.mean_late:
        caption = (
            f"The worst week begins on {starts[worst]}, with "
            f"{percent(min(weeks[worst] / replay.mean_late, 1))} of the late arrivals. The trips "
            f"were drawn afresh in each of {replay.runs:,} runs."
        )
    labelled = sorted({int((n + 0.5) * len(weeks) / _TICKS) for n in range(_TICKS)})
    return Chart(
        title="The replay, week by week",
        caption=caption,
        x=Axis("Week from", -0.5, len(weeks) - 0.5, [Tick(at, starts[at]) for at in labelled]),
        y=round_axis("Late arrivals", 0, 1.05 * weeks[worst]),
        bars=[
            Bar(at - 0.5, at + 0.5, late, GOOD, f"From {starts[at]}: {late_count(late)}")
            for at, late in enumerate(weeks)
        ],
    )


def _range(part: Replay | ReplayedPriority) -> str:
    fewest, most = part.late_range
    late = f"{fewest:,} to {most:,}" if fewest < most else f"{most:,}"
    return f"{late} in nine runs of ten"
