"""A sweep's CSV files."""

from dataclasses import asdict, fields, replace

from georepair.report.formats import OutputFile, Record, csv_file
from georepair.report.kinds.sweep.charts import SETTINGS
from georepair.results.sweep import RecurringDepot, Scenario, Sweep, scenario_row

_OUTCOME_COLUMNS = tuple(scenario_row(Scenario(settings={}, status="undecided")))
_OTHER_SETTINGS = tuple(name for name in SETTINGS if name != "deadline")


def _tightest(sweep: Sweep) -> list[Record]:
    return [
        {**answer.settings, **vars(answer), "depot_ids": "; ".join(answer.depots)}
        for answer in sweep.tightest
    ]


FILES: tuple[OutputFile[Sweep], ...] = (
    csv_file(
        "sweep.csv",
        (*SETTINGS, *_OUTCOME_COLUMNS),
        lambda sweep: map(scenario_row, sweep.scenarios),
        optional=tuple(SETTINGS),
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
)
