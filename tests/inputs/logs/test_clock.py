"""The one reader of times, against Python's own calendar."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyarrow import parquet

from georepair import InputError
from tests.inputs.logs.conftest import clocks

START = datetime(2024, 3, 2)


def moments(seed=0, rows=40, days=120, start=START):
    minutes = np.sort(np.random.default_rng(seed).choice(days * 1440, rows, replace=False))
    return [start + timedelta(minutes=int(minute)) for minute in minutes]


def log(cells, header="reported"):
    return pd.DataFrame({"site": "North", header: list(cells)})


def written(moment, form):
    half = moment.hour // 12
    words = {"%{zh}": ("上午", "下午"), "%{ko}": ("오전", "오후"), "%{ja}": ("午前", "午後")}
    for mark, pair in (words | {"%{es}": ("a. m.", "p. m.")}).items():
        form = form.replace(mark, pair[half])
    for mark, number in (("%-d", moment.day), ("%-m", moment.month), ("%-H", moment.hour)):
        form = form.replace(mark, str(number))
    return moment.strftime(form.replace("%-I", str(moment.hour % 12 or 12)))


@pytest.mark.parametrize(
    "form",
    [
        *("%y/%m/%d %H:%M", "%y-%m-%d %H:%M", "%y.%m.%d %H:%M", "%y-%b-%d %H:%M", "%d/%m/%y %H:%M"),
        *("%m/%d/%y %-I:%M %p", "%-m/%-d/%Y %-I:%M%p", "%d.%m.%y %H:%M", "%d-%b-%y %H:%M"),
        *("%a %d/%m/%Y %H:%M", "%A, %d/%m/%Y %H:%M", "%H:%M %d/%m/%Y", "%-I:%M %p %m/%d/%Y"),
        *("%H:%M - %d/%m/%Y", "%H:%M:%S %d.%m.%Y", "%H.%M %d.%m.%Y", "%d/%m/%Y - %H:%M"),
        *("%Y/%-m/%-d %{zh} %I:%M:%S", "%Y. %-m. %-d. %{ko} %-I:%M:%S", "%Y-%m-%d %{ko} %-I:%M"),
        *("%Y年%-m月%-d日(土) %{ja}%-I時%M分", "%y年%m月%d日 %H:%M", "%d/%m/%Y %-I:%M:%S %{es}"),
        *("%d-%b-%y %I.%M.%S.000000000 %p", "%d-%b-%y %I.%M.%S.000000 %p -05:00"),
        *("%d-%b-%Y %H.%M.%S", "%d-%b-%y %I.%M.%S %p AMERICA/NEW_YORK", "%Y-%m-%d-%H.%M.%S.000000"),
        *("%a %b %d %Y %H:%M:%S GMT-0500 (Colombia Standard Time)", "%a %b %d %H:%M:%S EST %Y"),
        *("%a, %d %b %Y %H:%M:%S +0100", "%d/%b/%Y:%H:%M:%S -0500", "%d%b%Y:%H:%M:%S"),
        *("%b %d %Y %I:%M:%S:000%p", "%A, %B %-d, %Y at %-I:%M %p", "%-d %B %Y, %H:%M"),
        *("%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%Y%m%d %H%M", "%Y%m%d_%H%M%S"),
        *("%d.%m.%Y %-H.%M", "%d/%m/%Y %Hh%M", "%d.%m.%Y, %H:%M Uhr", "%d.%m.%Y %H.%M.%S"),
        *("%Y-%m-%dT%H:%M:%S.000+05:30", "%Y-%m-%d %H:%M:%S-03", "%Y-%m-%d %H:%M UTC+8"),
        *("%Y-%m-%dT%H:%M+01:00[Europe/Paris]", "%Y-%m-%d %H:%M Pacific Standard Time"),
        *("%m/%d/%Y %H%M hrs", "%Y年%m月%d日 %{zh}%I点%M分"),
    ],
)
def test_a_column_is_read_in_one_format(read, form):
    for seed, days in enumerate((25, 120, 700)):
        times = moments(seed, days=days)
        shuffled = np.random.default_rng(seed).permutation(times) if seed else times
        calls = read(log(written(moment, form) for moment in shuffled))
        assert (clocks(calls), calls.is_utc) == (times, False)


@pytest.mark.parametrize(
    "cell", ["Sa., 13. Juli 2024 15:30", "sáb, 13 de julio de 2024 15:30", "13 juil. 2024 à 15h30"]
)
def test_months_and_weekdays_have_names_in_other_languages(read, cell):
    assert clocks(read(log([cell]))) == [datetime(2024, 7, 13, 15, 30)]


@pytest.mark.parametrize(
    "forms",
    [
        {"Time": "%I:%M", "AM/PM": "%p"},
        {"Period": "%{zh}", "Time": "%-I:%M:%S"},
        {"Time": "%I%M", "Crew": "A", "Meridiem": "%p"},
        {"Time": "%H:%M", "Shift": "PM"},
        {"Time": "%-H.%M"},
        {"Time": "%H.%M.%S"},
        {"Time": "%-H%M%S"},
        {"Time": "%-I.%M %p"},
    ],
)
def test_the_time_of_day_may_stand_in_other_columns(read, forms):
    times, forms = moments(), {"Date": "%d/%m/%Y"} | forms
    cells = {header: [written(own, form) for own in times] for header, form in forms.items()}
    assert clocks(read(pd.DataFrame(cells).assign(site="North"))) == times


def test_a_spreadsheet_drops_the_zero_of_half_past(read):
    frame = pd.DataFrame({"site": "1", "date": "2024-03-02", "time": [9.05, 14.3]})
    assert [f"{own:%H:%M}" for own in clocks(read(frame))] == ["09:05", "14:30"]


@pytest.mark.parametrize("header", ["reported", "kdy"])
@pytest.mark.parametrize(("epoch", "unit"), [("1899-12-30", "D"), ("1970", "s"), ("1970", "ms")])
def test_serials_and_unix_times_need_no_known_header(read, header, epoch, unit):
    times = moments()
    numbers = (pd.Series(times) - pd.Timestamp(epoch)) / pd.Timedelta(1, unit)
    frame = log(numbers, header).assign(ticket=range(45_000, 45_040), zip=[60_601, 60_652] * 20)
    assert clocks(read(frame, timezone="UTC")) == times
    with pytest.raises(InputError, match="when its failures came"):
        read(frame.drop(columns=header))


@pytest.mark.parametrize(
    ("suffix", "zone", "hours"),
    [
        (" GMT-0500", "America/Bogota", 0),
        (" UTC+8", "Asia/Shanghai", 0),
        (" GMT+08:00", "UTC", -8),
        ("Z", "GMT+8", 8),
        ("Z", "UTC-03:30", -3.5),
        (" +0000 UTC", "+0545", 5.75),
    ],
)
def test_an_offset_is_ahead_of_greenwich_when_it_says_plus(read, suffix, zone, hours):
    calls = read(log([f"2024-03-02 15:20:00{suffix}"]), timezone=zone)
    assert clocks(calls) == [datetime(2024, 3, 2, 15, 20) + timedelta(hours=hours)]


def test_no_zone_of_the_opposite_sign_is_suggested(read):
    with pytest.raises(InputError) as refusal:
        read(log(moments()), timezone="GMT+8h")
    assert "Etc" not in str(refusal.value)


def test_where_two_readings_fit_the_user_is_asked(read):
    either = log(["03/04/2024 9:00", "04/03/2024 9:00", "05/04/2024 9:00"])
    with pytest.raises(InputError, match=r"two ways\. Add --date-order"):
        read(either)
    assert clocks(read(either, date_order="mdy"))[-1] == datetime(2024, 5, 4, 9)
    assert clocks(read(either, date_order="dmy"))[-1] == datetime(2024, 4, 5, 9)
    assert clocks(read(log(["Wed 03/04/2024 9:00"]))) == [datetime(2024, 4, 3, 9)]
    with pytest.raises(InputError, match=r'"13/01/2024".*"01/14/2024"|"01/14/2024".*"13/01/2024"'):
        read(log(["13/01/2024", "01/14/2024"]))
    with pytest.raises(InputError, match="dmy, mdy or ymd"):
        read(either, date_order="iso")


def test_one_slip_neither_turns_a_column_nor_is_read_by_itself(read):
    times = moments()
    for slip in ("31/02/24 09:00", "03/25/24 09:00"):
        calls = read(log([*(f"{own:%d/%m/%y %H:%M}" for own in times), slip]))
        assert (clocks(calls), calls.skipped) == (times, {"no readable date": 1})


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
@pytest.mark.parametrize("days", [28, 365])
def test_dates_that_a_spreadsheet_half_swapped_are_mended(read, form, days):
    times = moments(rows=80, days=days)
    swapped = [t.replace(month=t.day, day=t.month) if t.day <= 12 else f"{t:{form}}" for t in times]
    calls = read(log(swapped))
    assert clocks(calls) == times and "swapped" in calls.warnings[0]
    sound = read(log(t if t.day <= 12 else f"{t:{form}}" for t in times))
    assert (clocks(sound), sound.warnings) == (times, ())


def test_a_clock_that_lost_its_am_and_pm_is_called_out(read):
    assert "am and pm" in read(log(f"{own:%Y-%m-%d %I:%M}" for own in moments())).warnings[0]
    mornings = [own for own in moments() if 1 <= own.hour < 12]
    assert not read(log(f"{own:%Y-%m-%d %I:%M %p}" for own in mornings)).warnings


def test_a_workbook_may_count_from_1904(read, tmp_path):
    book, times = openpyxl.Workbook(), moments()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["site", "reported"])
    for row, own in enumerate(times):
        serial = (own - datetime(1904, 1, 1)) / timedelta(days=1)
        book.active.append(["North", own if row % 2 else serial])
    book.save(tmp_path / "mac.xlsx")
    assert clocks(read(tmp_path / "mac.xlsx")) == times


def test_a_partitioned_folder_of_sparks_stamps_is_one_log_in_utc(read, tmp_path):
    times = moments()
    table = pyarrow.table({"time": times * 2, "site": ["North"] * 40 + ["South"] * 40})
    parquet.write_to_dataset(
        table, tmp_path / "log", ["site"], use_deprecated_int96_timestamps=True
    )
    (tmp_path / "log" / "_SUCCESS").touch()
    assert read(tmp_path / "log").is_utc
    calls = read(tmp_path / "log", timezone="Asia/Tokyo")
    assert clocks(calls)[::2] == [own + timedelta(hours=9) for own in times]
    assert np.bincount(calls.site).tolist() == [40, 40]


@pytest.mark.parametrize(
    "mark", ["2099-12-31 00:00", "9999-12-31 23:59", "2024-12-31 00:00", "1900-01-01 00:00", "NULL"]
)
def test_an_open_ticket_is_a_failure_with_no_repair_time(read, mark):
    times = moments(rows=6)
    closed = [f"{own + timedelta(hours=1):%Y-%m-%d %H:%M}" for own in times[:2]] + [mark] * 4
    calls = read(log(times).assign(closed=closed))
    assert calls.repair_minutes.tolist() == pytest.approx([60] * 2 + [np.nan] * 4, nan_ok=True)
