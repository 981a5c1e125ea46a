"""A sweep's CSV files."""

from dataclasses import asdict, fields, replace

from georepair.report.formats import OutputFile, Record, csv_file, named_headers
from georepair.report.kinds.sweep.charts import SETTINGS
from georepair.results.named_columns import named_columns
from georepair.results.plan import Score
from georepair.results.sweep import RecurringDepot, Scenario, Sweep, scenario_row, scenario_rows

_OUTCOME_COLUMNS = tuple(scenario_row(Scenario(settings={}, status="undecided")))
_FURTHER = ("meets_service", "expected_fines", "today_meets_service", "today_expected_late")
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
            **named_columns(None, own.priorities),
            "uncovered": len(own.score.uncovered),
            "depot_ids": "; ".join(depot.id for depot in own.depots),
        }
        for own in sweep.best_service
    ]


FILES: tuple[OutputFile[Sweep], ...] = (
    csv_file(
        "sweep.csv",
        (*SETTINGS, *_OUTCOME_COLUMNS, *_FURTHER),
        scenario_rows,
        optional=(*SETTINGS, "on_time_share", "crews", *_FURTHER),
        at_end=lambda sweep: named_headers(scenario_rows(sweep)),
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
            (
                "max_depots",
                *SETTINGS,
                "status",
                "cost",
                "on_time_share",
                *_SCORE,
                "depot_ids",
                "crews",
            ),
            _best_service,
            optional=("delay_cv", "crews"),
            at_end=lambda sweep: named_headers(_best_service(sweep)),
        ),
        is_wanted=lambda sweep: bool(sweep.best_service),
        is_foreseen=lambda options: "max_depots" in options,
    ),
)
