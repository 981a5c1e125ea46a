from datetime import date, datetime, time

import numpy as np
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs import read_sites
from georepair.inputs.logs.roster import Roster
from tests.inputs.logs.conftest import clocks

MOMENT = datetime(2024, 7, 13, 15, 30)


def daily(first, last, rows=3):
    return pd.DataFrame(
        {"site": "North", "time": pd.date_range(first, last, freq=f"{24 // rows}h")}
    )


@pytest.mark.parametrize(
    "text",
    [
        "site,time\nSouth,2024-07-13 15:30",
        "site,time\n2,7/13/2024 3:30 PM",
        "site,time\n2,2024-07-13T15:30:00-04:00",
        "Date,Time,Day,Station,Min Delay\n2024-07-13,15:30,Saturday,SOUTH STATION,1",
        "Date,Day,Time,Station\n7/13/2024,6,3:30 PM,South",
        "Date,Time,Station\n2024-07-13T00:00:00.000,1899-12-30 15:30:00,South",
        "Date,Time,Station\n20240713,1530,South",
        "Date,Time,Station\n45486,0.645833333,South",
        "Datum;Uhrzeit;Standort\n13.07.2024;15:30;South",
        "Date;Heure;Gare\n13/07/2024;15h30;South",
        "故障时间,车站\n2024年7月13日 15:30,South",
        "id,Asset,Installed,Reported On,Due\n1,P-20,2001-01-01,13-Jul-2024 15:30,2024-07-14 09:00",
        "Created,Failed at,Location\n2024-07-13 17:00,2024-07-13 15:30,South",
        "Start Date,Start Time,End Date,End Time,Site\n2024-07-13,15:30,2024-07-14,01:00,South",
        "Created,time,site\n2024-07-01 09:00,2024-07-13 15:30,South",
        "Date,Reported,site\n2024-07-13,2024-07-13 15:30,South",
        "Order No,Priority,kdy,kde\n1,1,2024-07-13 15:30,South",
        "Work orders\nPrinted in August\n\nWO,Site,Opened\n1,South,2024-07-13 15:30",
    ],
)
def test_logs_are_read_as_they_are_published(read, text):
    calls = read(text)
    assert (clocks(calls), calls.site.tolist(), calls.is_utc) == ([MOMENT], [1], False)


@pytest.mark.parametrize(
    "text",
    [
        "site,time\n2,2024-07-13T19:30:00Z",
        "site,time\n2,2024-07-13 19:30:00+00:00",
        "site,time\n2,1720899000",
        "site,time (UTC)\n2,2024-07-13 19:30",
        "site,date,time_utc\n2,2024-07-13,19:30",
    ],
)
def test_utc_is_converted_or_else_called_out(read, text):
    assert clocks(read(text, timezone="America/New_York")) == [MOMENT]
    unconverted = read(text)
    assert unconverted.is_utc
    assert any("--timezone" in warning for warning in unconverted.warnings)


def test_rows_with_a_date_alone_count_but_have_no_hour(read):
    assert read("site,date\n1,2024-07-13").has_hour.tolist() == [False]
    calls = read("site,date,time\n1,2024-07-13,15:30\n1,2024-07-14,\n1,2024-07-15,9:00")
    assert calls.has_hour.tolist() == [True, False, True]


def test_a_workbook_with_a_sheet_a_month_is_one_log(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"About": ["Codes are below"]}).to_excel(book, sheet_name="Notes", index=False)
        for name, day in (("Jan", "02/01/2024"), ("Feb", "20/02/2024"), ("Mar", date(2024, 3, 5))):
            rows = {"Date": [day], "Time": [time(8, 15)], "Station": ["North"]}
            pd.DataFrame(rows).to_excel(book, sheet_name=name, index=False)
    calls = read(tmp_path / "log.xlsx")
    # February's sheet settles the order of day and month for January's.
    assert [f"{moment:%m-%d %H:%M}" for moment in clocks(calls)] == [
        *("01-02 08:15", "02-20 08:15", "03-05 08:15")
    ]
    assert calls.source == "log.xlsx"


def test_dates_that_could_be_read_both_ways_are_called_out(read):
    calls = read("site,time\n1,01/03/2024 9:00\n1,02/03/2024 9:00\n1,09/03/2024 9:00")
    assert len(calls.days) == 9
    assert "day first" in calls.warnings[0]


def test_overlapping_exports_count_each_row_once(read):
    calls = read([daily("2024-01-01", "2024-01-20"), daily("2024-01-11", "2024-01-30")])
    assert len(calls) == len(daily("2024-01-01", "2024-01-30"))


@pytest.mark.parametrize(
    ("header", "cells", "options", "minutes"),
    [
        ("repair_minutes", "45", {}, 45),
        ("Labour hours", "1.5", {}, 90),
        ("Time to repair", "1 h 5 min", {}, 65),
        ("Duration", "2", {"duration_unit": "hours"}, 120),
        ("took", "20", {"columns": {"repair_minutes": "took"}}, 20),
        ("end", "2024-07-13 17:00", {}, 90),
        ("End time", "01:30", {}, 600),
        ("Closed date,Closed time", "2024-07-14,15:30", {}, 1440),
        ("Arrived,Restored", "2024-07-13 16:00,2024-07-13 17:00", {}, 60),
        ("end", "2024-07-13 17:00", {"columns": {"end": ""}}, np.nan),
        ("end", "2024-07-13 15:00", {}, np.nan),
        ("Closed", "2024-07-15", {}, np.nan),
        ("estimated_return", "2024-07-13 17:00", {}, np.nan),
        ("Estimated duration (min)", "45", {}, np.nan),
        ("Min Delay", "5", {}, np.nan),
        ("Duration", "2", {}, np.nan),
    ],
)
def test_repair_times_come_from_a_length_or_an_end(read, header, cells, options, minutes):
    calls = read(f"site,time,{header}\n1,{MOMENT},{cells}", **options)
    assert calls.repair_minutes.tolist() == pytest.approx([minutes], nan_ok=True)


def test_a_repair_over_the_change_of_clocks_lasts_its_real_time(read):
    text = "site,time,end\n1,2024-03-31 00:30,2024-03-31 03:00"
    assert read(text, timezone="Europe/Lisbon").repair_minutes.tolist() == [90]


def test_every_row_is_accounted_for(read):
    rows = ["North,PU1", "north,pu2", "Nort,PU1", ",PU1", "South,MU1", "South,PU3"]
    text = "time,site,code\n" + "".join(f"2024-07-1{n} 9:00,{row}\n" for n, row in enumerate(rows))
    calls = read(text + "soon,North,PU1", where={"Code": "PU1,PU2*,XX"})
    assert calls.site.tolist() == [0, 0]
    assert calls.skipped == {"no readable date": 1, "left out by --where": 2}
    assert [(own.text, own.first, own.options) for own in calls.unmatched] == [
        ("Nort", "row 4", ("North (1)",)),
        ("", "row 5", ()),
    ]
    assert len(calls.days) == 6  # the rows left out still show that the log ran
    assert all(word in " ".join(calls.warnings) for word in ('"XX"', "row 8", '"Nort"'))


def test_a_stray_date_or_a_missing_month_does_not_thin_the_rates(read):
    stray = pd.DataFrame({"site": ["North"], "time": [pd.Timestamp("2014-01-05 09:00")]})
    parts = [stray, daily("2024-01-01", "2024-01-31"), daily("2024-03-01", "2024-03-31")]
    calls = read(pd.concat(parts, ignore_index=True))
    assert len(calls.days) == 62
    assert "2024-02-01 to 2024-02-29" in calls.warnings[0]
    told = read(pd.concat(parts, ignore_index=True), span="2024")
    assert (len(told.days), told.skipped) == (366, {"outside --span": 1})


@pytest.mark.parametrize(("days", "burst"), [(8, 1), (40, 1), (400, 1), (12, 40), (30, 20)])
def test_quiet_spells_that_come_by_chance_stay_in_the_span(read, days, burst):
    for seed in range(8):
        day = np.random.default_rng(seed).integers(365, size=days).repeat(burst)
        log = pd.DataFrame({"site": "1", "date": np.datetime64("2023-01-01") + day})
        assert len(read(log).days) == np.ptp(day) + 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,count\n1,4", {}, "when its failures came.*--column time="),
        ("site,time\n1,15:30", {}, "when its failures came"),
        ("site,a\n1,15:30", {"columns": {"time": "a"}}, "no date.*--column date="),
        ("site,a\n1,soon", {"columns": {"time": "a"}}, 'holds no dates or times, but "soon"'),
        (f"site,a,b\n1,{MOMENT},{MOMENT}", {}, '"a", "b" could each be the time'),
        (f"time,a\n{MOMENT},1", {}, "where its failures were.*--column site="),
        (f"time,site\n{MOMENT},East", {}, 'no row matches a site.*"East"'),
        (f"time,site\n{MOMENT},1", {"where": {"kind": "x"}}, 'no column "kind"'),
        (f"time,site\n{MOMENT},1", {"where": {"site": "3"}}, 'Its values are "1"'),
        (f"time,site\n{MOMENT},1", {"where": "site=1"}, "must map columns"),
        (f"time,site\n{MOMENT},1", {"span": "2023"}, "no row within --span"),
        (f"time,site\n{MOMENT},1", {"span": "last year"}, "must be a year"),
    ],
)
def test_a_log_that_cannot_be_used_says_why(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def orders(places, header="reported"):
    at = np.array(places)
    times = pd.date_range("2024-01-01", periods=len(at), freq="7h")
    return pd.DataFrame({"id": range(len(at)), header: times, "lon": 10 + at / 100, "lat": 50.0})


def test_a_log_is_not_taken_for_a_list_of_sites():
    logs = [
        orders([1, 2, 1, 3, 4, 5]),
        orders([1, 2] * 3, "date"),
        daily("2024-01-01", "2024-01-05"),
    ]
    visits = orders(range(12)).assign(station=["North", "South"] * 6)
    thin = pd.DataFrame({"site": list("abcdefga"), "time": visits["reported"][:8]})
    for log in [*logs, visits, thin]:
        with pytest.raises(InputError, match=r"looks like a log.*`georepair failures"):
            read_sites(log, need_coordinates=False)
    assert len(read_sites(logs[0], columns={"time": ""})) == 6


@pytest.mark.parametrize(
    "sites",
    [
        orders(range(6)),
        orders([1, 2, 1, 3, 4, 5], "opened"),
        orders([1, 2] * 3, "installed"),
        orders([1, 2] * 3, "last failure"),
        orders([1, 2] * 3).assign(rate=2),
        orders([1, 2] * 3, "date").assign(asset=list("abcdef")),
        orders([1, 2] * 3, "date").assign(date="2024-01-01"),
        orders(range(6), "created").assign(station=["North", "South"] * 3),
    ],
)
def test_a_list_with_dates_is_still_a_list(sites):
    assert len(read_sites(sites)) == 6


def test_a_closing_count_of_the_rows_is_no_lost_failure(read):
    rows = [f"W{day},North,2024-07-0{day} 10:00" for day in (1, 2, 3)]
    calls = read("\n".join(["Order,site,time", *rows, "Total,3,"]))
    assert (len(calls), calls.skipped, calls.warnings) == (3, {}, ())


def test_a_saint_may_be_shortened(read):
    roster = Roster(["1", "2", "3"], ["São Bento", "Santa Apolónia", "Senhora da Hora"])
    rows = [f"{name},2024-07-01 10:00" for name in ("S. Bento", "Sta. Apolonia", "Sra. da Hora")]
    assert read("\n".join(["site,time", *rows]), roster).site.tolist() == [0, 1, 2]
