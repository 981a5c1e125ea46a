from datetime import datetime, timedelta

import pytest

from georepair.inputs.logs.read import read_calls
from georepair.inputs.logs.roster import Roster
from georepair.options.groups import LogOptions, ReadingOptions
from georepair.options.run import GROUPS

ROSTER = Roster(["1", "2"], ["North", "South"], [["P-10"], ["P-20"]])


@pytest.fixture
def read(tmp_path):
    def call(source, roster=ROSTER, **options):
        if isinstance(source, str):
            (tmp_path / "log.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "log.csv"
        logs = {name: options.pop(name) for name in GROUPS["logs"] if name in options}
        return read_calls(source, roster, ReadingOptions(**options), LogOptions(**logs))

    return call


def clocks(calls):
    monday = datetime(1970, 1, 1) + timedelta(days=calls.monday)
    assert monday.weekday() == 0
    return [monday + timedelta(seconds=round(60 * minutes)) for minutes in calls.minutes]
