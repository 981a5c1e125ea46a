"""A sweep's CSV files."""

from dataclasses import asdict, fields, replace

from georepair.report.formats import OutputFile, Record, csv_file
from georepair.report.kinds.sweep.charts import SETTINGS
from georepair.results.plan import Score
from georepair.results.sweep import RecurringDepot, Scenario, Sweep, scenario_row

_OUTCOME_COLUMNS = tuple(scenario_row(Scenario(settings={}, status="undecided")))
_SCORE = tuple(column.name for column in fields(Score))
_OTHER_SETTINGS = tuple(name for name in SETTINGS if name != "deadline")


def _tightest(sweep: Sweep) -> list[Record]:
    return [
        {**answer.settings, **vars(answer), "depot_ids": "; ".join(answer.depots)}
        for answer in sweep.tightest
    ]


def _best_service(sweep: Sweep) -> list[Record]:
    return [
        {
            **own.settings,
            **vars(own),
            **vars(own.score),
            "uncovered": len(own.score.uncovered),
            "depot_ids": "; ".join(depot.id for depot in own.depots),
        }
        for own in sweep.best_service
    ]


FILES: tuple[OutputFile[Sweep], ...] = (
    csv_file(
        "sweep.csv",
        (*SETTINGS, *_OUTCOME_COLUMNS),
        lambda sweep: map(scenario_row, sweep.scenarios),
        optional=(*SETTINGS, "on_time_share"),
    ),
    csv_file(
        "recurring_depots.csv",
        [column.name for column in fields(RecurringDepot)],
        lambda sweep: map(asdict, sweep.recurring),
    ),
    replace(
        csv_file(
            "tightest_deadlines.csv",
            ("max_depots", *_OTHER_SETTINGS, "deadline", "proven", "depot_ids"),
            _tightest,
            optional=_OTHER_SETTINGS,
        ),
        is_wanted=lambda sweep: bool(sweep.tightest),
        is_foreseen=lambda options: "max_depots" in options,
    ),
    replace(
        csv_file(
            "best_service.csv",
            ("max_depots", *SETTINGS, "status", "cost", "on_time_share", *_SCORE, "depot_ids"),
            _best_service,
        ),
        is_wanted=lambda sweep: bool(sweep.best_service),
        is_foreseen=lambda options: "max_depots" in options,
    ),
)
