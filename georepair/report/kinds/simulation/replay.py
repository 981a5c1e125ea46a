"""A log's own calls, as the simulation's page and sentences tell of them."""

from collections import defaultdict
from datetime import date, timedelta

from georepair._text import count, late_count, percent
from georepair.model.failures import YEAR_DAYS
from georepair.report.charts import Axis, Bar, Chart, Tick, round_axis
from georepair.report.colours import GOOD
from georepair.report.parts import KeyFigure, VerdictTag
from georepair.results.simulation import Replay, Simulation

_TICKS = 3
# A log that is within so many days of a year is judged as one year.
_NEARLY_A_YEAR = 15
_WEEK_DAYS = 7


def verdict(replay: Replay, max_late: int) -> VerdictTag:
    """The log's own late arrivals against the yearly limit."""
    years, (fewest, most) = replay.days / YEAR_DAYS, replay.late_range
    if replay.days > YEAR_DAYS + _NEARLY_A_YEAR:
        late = _worst_year(replay)
        # The runs' range is of the whole log, and is scaled to that year.
        share = late / replay.mean_late if late else 0.0
        fewest_a_year, most_a_year = fewest * share, most * share
    else:
        late, fewest_a_year, most_a_year = replay.mean_late, fewest, most
    if late > max_late:
        state = "broken" if fewest_a_year > max_late else "probably broken"
        return VerdictTag(f"Yearly promise {state} in the replay", "bad")
    if replay.days < YEAR_DAYS - _NEARLY_A_YEAR:
        if late > max_late * years:
            return VerdictTag("On course to break the yearly promise in the replay", "bad")
        return VerdictTag("Yearly promise kept so far in the replay", "doubt")
    if most_a_year > max_late:
        return VerdictTag("Yearly promise probably kept in the replay", "doubt")
    return VerdictTag("Yearly promise kept in the replay", "good")


def headline(replay: Replay, max_late: int) -> str:
    against = f"against a limit of {max_late:,}"
    if replay.days > YEAR_DAYS + _NEARLY_A_YEAR:
        against = f"{late_count(_worst_year(replay))} of them in its worst year, {against}"
    elif replay.days < YEAR_DAYS - _NEARLY_A_YEAR:
        against = f"in {count(replay.days, 'day')}, {against} for a whole year"
    return (
        f"{verdict(replay, max_late).text}: {late_count(replay.mean_late)} of the log's "
        f"{count(replay.calls, 'call')} would have been reached late, {against}."
    )


def _worst_year(replay: Replay) -> float:
    """The most late arrivals in one of the log's years, which are counted from its first week."""
    by_year: dict[int, float] = defaultdict(float)
    for week, late in enumerate(replay.late_by_week):
        by_year[int(week * _WEEK_DAYS / YEAR_DAYS)] += late
    return max(by_year.values())


def sentences(simulation: Simulation) -> list[str]:
    if (replay := simulation.replay) is None:
        return []
    share = replay.days / YEAR_DAYS
    calls = share * sum(site.rate for site in simulation.plan.sites)
    return [
        f"The log runs from {replay.start} to {replay.end}. Its late arrivals come to "
        f"{_range(replay)}. In as many days, the simulated years have "
        f"{calls:,.0f} calls and {late_count(share * simulation.mean_late)} late."
    ]


def figure(replay: Replay, max_late: int) -> KeyFigure:
    note = f"of {count(replay.calls, 'call')} in {count(replay.days, 'day')}; {_range(replay)}"
    tone = verdict(replay, max_late).tone
    return KeyFigure("Late in the replay", late_count(replay.mean_late), note, tone)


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


def _range(replay: Replay) -> str:
    fewest, most = replay.late_range
    return f"{f'{fewest:,} to ' * (fewest < most)}{most:,} in nine runs of ten"
