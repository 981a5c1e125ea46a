import numpy as np
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs import read_sites, read_trips

NORTH, SOUTH, CALL = [10.0, 50.1], [10.0, 50.0], [10.05, 50.05]
DEPOTS = pd.DataFrame(
    {"id": ["E01", "E02"], "name": ["North", "South"], "lon": 10.0, "lat": [50.1, 50.0]}
)
DAY = "2024-03-15"


@pytest.fixture
def read(file):
    def dispatched(*lines, depots=DEPOTS, **options):
        return read_trips(file("\n".join(lines)), depots=read_sites(depots), **options)

    return dispatched


def at(*clocks):
    return ",".join(clock and f"{DAY} {clock}" for clock in clocks)


LOG = (
    "Call No,Unit ID,Unit Type,Received,Dispatched,En Route,On Scene,Available,Latitude,Longitude",
    f"1,E01,ENGINE,{at('08:00', '08:01', '08:03', '08:10', '09:00')},50.05,10.05",
    f"1,M7,MEDIC,{at('08:00', '08:01', '08:02', '08:20', '09:00')},50.05,10.05",
    f"2,E02,ENGINE,{at('14:00', '14:01', '14:02', '', '14:05')},50.05,10.05",
    f"3,E02,ENGINE,{at('23:58', '23:59')},2024-03-16 00:01,2024-03-16 00:05,,50.05,10.05",
)


def test_each_unit_drives_from_its_depot_between_departure_and_arrival(read):
    trips = read(*LOG)
    assert trips.skipped.tolist() == [
        "",
        "a unit that has no depot in --depots",
        "no departure or no arrival",
        "",
    ]
    assert trips.minutes[[0, 3]].tolist() == [7, 4]
    assert trips.starts[[0, 3]].tolist() == [NORTH, SOUTH]
    assert trips.ends[0].tolist() == CALL
    assert trips.hour[0] == pytest.approx(8.05)
    assert "25% of its trips" in trips.warnings[0] and '"M7"' in trips.warnings[0]


def test_where_and_span_leave_rows_out_with_no_alarm_and_span_goes_by_the_call(read):
    trips = read(*LOG, where={"Unit Type": "engine"}, span=f"{DAY}..{DAY}")
    assert (trips.row.tolist(), trips.warnings) == ([0, 2, 3], ())
    with pytest.raises(InputError, match=f"no trip within --span: they run from {DAY} to {DAY}"):
        read(*LOG, span="2023")


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Departed,Arrived", at("08:03", "08:10"), {}),
        ("Date,Time,Left station,On site", f"{DAY},08:00,08:03,08:10", {}),
        ("Reported,Travel time (s)", f"{at('08:00')},420", {}),
        ("Reported,A,B", at("08:00", "08:03", "08:10"), {"departure": "A", "arrival": "B"}),
        ("Reported,A,B", at("08:00", "08:03", "08:10"), {"start": "A", "end": "B"}),
    ],
)
def test_other_ways_to_time_the_drive(read, header, cells, options):
    trips = read(f"Van,{header},Location", f'e1,{cells},"POINT (10.05 50.05)"', columns=options)
    assert (trips.minutes.tolist(), trips.starts.tolist()) == ([7], [NORTH])
    assert int(trips.hour[0]) == 8 and np.isfinite(trips.day[0])


def test_a_row_for_each_change_of_status(read):
    changes = [
        *(("E02", "On scene", "08:15"), ("E01", "En route", "08:03"), ("E02", "En route", "08:04")),
        *(("E01", "On scene", "08:10"), ("E01", "En route", "09:00"), ("E01", "Clear", "09:02")),
        ("E01", "On scene", "11:00"),
    ]
    rows = (f"{unit},{status},{at(clock)},50.05,10.05" for unit, status, clock in changes)
    trips = read("unit,status,time,lat,lon", *rows)
    assert sorted(zip(trips.minutes, trips.starts.tolist(), strict=True)) == [
        (7, NORTH),
        (11, SOUTH),
    ]


def test_a_units_column_comes_before_ids_and_names(read):
    depots = DEPOTS.assign(units=["Van 7; T1", "E01 E09"])
    rows = (f"{unit},{at('08:03', '08:10')},50.05,10.05" for unit in ("VAN7", "E1", "e-9", "north"))
    trips = read("unit,departure,arrival,lat,lon", *rows, depots=depots)
    assert trips.starts.tolist() == [NORTH, SOUTH, SOUTH, NORTH]
    with pytest.raises(InputError, match='the unit "T1" is at "North" too'):
        read(*LOG, depots=DEPOTS.assign(units="T1"))


def test_what_is_missing_is_asked_for(read, file):
    with pytest.raises(InputError, match=r"looks like a dispatch log.*--depots"):
        read_trips(file("\n".join(LOG)))
    with pytest.raises(InputError, match="--column departure=HEADER"):
        read("unit,Reported,Arrived,lat,lon", f"E01,{at('08:00', '08:10')},50.05,10.05")
    with pytest.raises(InputError, match=r'no unit is at a depot.*--column unit="Base"'):
        read("unit,Base,departure,arrival,lat,lon", f"X,E01,{at('08:03', '08:10')},50.05,10.05")
