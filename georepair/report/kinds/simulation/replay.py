"""A log's own calls, as the simulation's page and sentences tell of them."""

from datetime import date, timedelta

from georepair._text import amount, count, percent
from georepair.model.failures import YEAR_DAYS
from georepair.report.cells import late_count
from georepair.report.charts import Axis, Bar, Chart, Tick, round_axis
from georepair.report.colours import GOOD
from georepair.report.parts import KeyFigure
from georepair.results.simulation import Replay, Simulation

_TICKS = 3


def sentences(simulation: Simulation) -> list[str]:
    if (replay := simulation.replay) is None:
        return []
    share = replay.days / YEAR_DAYS
    calls = share * sum(site.rate for site in simulation.plan.sites)
    return [
        f"Replayed: of the log's {count(replay.calls, 'call')}, from {replay.start} to "
        f"{replay.end}, {amount(replay.mean_late)} would have been reached late on average "
        f"({_range(replay)}). In as many days, the simulated years have {calls:,.0f} calls and "
        f"{amount(share * simulation.mean_late)} late."
    ]


def figure(replay: Replay) -> KeyFigure:
    note = f"of {count(replay.calls, 'call')} in {count(replay.days, 'day')}; {_range(replay)}"
    return KeyFigure("Late in the replay", amount(replay.mean_late), note)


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
