"""Which rows are one call, and which column is the site."""

import numpy as np
import pandas as pd
import pytest

from georepair import InputError

TIMES = pd.date_range("2024-03-02 15:20", periods=12, freq="61h")
SITES = ["Alder", "Birch", "Cedar"] * 4


def after(minutes):
    return TIMES + pd.to_timedelta([minutes] * 12, "min")


@pytest.mark.parametrize("header", ["Incident Number", "ticket_id", "WO#", "Einsatznummer", "Ref"])
def test_the_units_sent_to_one_call_are_joined(read, header):
    calls = pd.DataFrame({header: range(700, 712), "Station": SITES, "Received": TIMES})
    units = [("slow", 1, 9, 30), ("quick", 2, 6, 46), ("recalled", 3, np.nan, 5)]
    log = pd.concat(
        calls.assign(
            Unit=name, **{"En Route": after(a), "On Scene": after(b), "Available": after(c)}
        )
        for name, a, b, c in units
    )
    found = read(log.sample(frac=1, random_state=0), None)
    assert (len(found), found.repair_minutes.tolist()) == (12, [40] * 12)
    assert found.units.name[:3] == ("quick", "slow", "recalled")
    assert found.units.job_minutes[:3].tolist() == [46, 30, 4]
    assert any("36 rows are 12 calls" in note for note in found.notes)
    assert len(read(log, None, columns={"call": ""})) == 36


def test_changes_of_status_give_one_call_its_times(read):
    steps = {"Opened": 0, "En route": 10, "On site": 25, "Completed": 85, "Closed": 4000}
    log = pd.concat(
        pd.DataFrame({"Ticket": range(12), "Site": SITES, "Status": status, "Time": after(minutes)})
        for status, minutes in steps.items()
    )
    found = read(log, None)
    assert (len(found), len(found.days), len(found.units.call)) == (12, 29, 12)
    assert [found.units.departure[0], found.units.arrival[0], found.repair_minutes[0]] == [
        10,
        25,
        60,
    ]


@pytest.mark.parametrize(
    "numbers",
    [
        {"Fault No": [7, 9] * 6},
        {"Line No": [1, 2, 3] * 4},
        {"Fault": ["door", "rope", "light"] * 4},
        {"Ticket": ["", "N/A", "-"] * 3 + ["1", "2", "3"]},
    ],
)
def test_a_code_that_comes_again_is_no_call_number(read, numbers):
    assert len(read(pd.DataFrame({"Site": SITES, "Reported": TIMES} | numbers), None)) == 12


def test_numbers_may_start_again_and_one_incident_may_strike_two_sites(read):
    year = pd.DataFrame({"Ticket": range(12), "Site": SITES, "Reported": TIMES})
    later = year.assign(Reported=TIMES + pd.DateOffset(years=1))
    assert len(read(pd.concat([year, year, later, later]), None)) == 24
    assert len(read(pd.concat([year, year, year.assign(Site="Dogwood")]), None)) == 24


@pytest.mark.parametrize(
    "decoy",
    [
        {"park_facility_name": ["Unspecified"] * 11 + ["Elm Park"]},
        {"PumpHoursTotal": np.arange(12) * 1.5},
        {"Station Area": [1, 2] * 6},
        {"Location Type": "Street"},
        {"Location": "(41.15, -8.61)"},
        {"ALS Unit": ["true", "false"] * 6},
    ],
)
def test_a_weak_likeness_does_not_choose_the_site(read, decoy):
    log = pd.DataFrame({"created_date": TIMES} | decoy)
    assert read(log.assign(incident_address=SITES), None).roster.ids == SITES[:3]
    if "Location" not in decoy:
        with pytest.raises(InputError, match="--column site="):
            read(log.assign(kde=SITES), None)


def test_a_plants_code_is_not_taken_for_the_site_unasked(read):
    log = pd.DataFrame({"Reported": TIMES, "Plant Code": ["1000", "2000"] * 6})
    assert read(log.assign(**{"Functional Location": SITES}), None).roster.ids == SITES[:3]
    for doubtful in (log, log.assign(Equipment=SITES)):
        with pytest.raises(InputError, match='It may be in "Plant Code"'):
            read(doubtful, None)
    assert len(read(pd.DataFrame({"Reported": TIMES, "Plant": SITES}), None).roster.ids) == 3


@pytest.mark.parametrize(
    ("came", "left"),
    [("Actual Start", "Actual Finish"), ("On Scene DtTm", "Available DtTm"), ("Start", "End")],
)
def test_a_repair_runs_from_the_crews_arrival(read, came, left):
    log = pd.DataFrame({"Site": SITES, "Reported": TIMES, came: after(240), left: after(300)})
    assert read(log, None).repair_minutes.tolist() == [60] * 12


def test_rows_that_are_filtered_out_make_no_sites(read):
    log = pd.DataFrame({"Site": SITES, "Reported": TIMES, "Kind": ["fault", "fault", "visit"] * 4})
    assert read(log, None, where={"Kind": "fault"}).roster.ids == SITES[:2]


def test_a_status_on_a_calls_only_row_times_nothing(read):
    log = pd.DataFrame({"Site": SITES, "Time": TIMES, "Status": ["On site", "Closed"] * 6})
    found = read(log, None)
    assert np.isnan([found.response_minutes, found.repair_minutes]).all()


def test_one_site_is_doubted_only_beside_other_places(read):
    log = pd.DataFrame({"Site": "HQ", "Reported": TIMES})
    assert read(log.assign(Lift=SITES), None).roster.ids == ["HQ"]
    with pytest.raises(InputError, match='"Site", "Location"'):
        read(log.assign(Location=SITES), None)
