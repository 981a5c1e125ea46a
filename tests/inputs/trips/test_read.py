import numpy as np
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs import read_trips

ENDS = "from_lon;from_lat;to_lon;to_lat"
ROUTE = "10.1;50.1;10.2;50.2"


@pytest.fixture
def timed(file):
    def read(header, *rows, **options):
        lines = [f"{ENDS};{header}", *(f"{ROUTE};{row}" for row in rows)]
        return read_trips(file("\n".join(lines)), **options)

    return read


@pytest.mark.parametrize(
    ("header", "row", "hour"),
    [
        ("minutes", "12,5", None),
        ("duration (s);hour", "750;8", 8),
        ("duration", "0:12:30", None),
        ("duration", "0 days 00:12:30", None),
        ("duration", "12 min 30 s", None),
        ("duration_ms", "750000", None),
        ("start;end", "2024-03-05 08:30:00;2024-03-05 08:42:30", 8.5),
        ("start;end", "2024-03-05T08:30:00+01:00;2024-03-05T07:42:30Z", 8.5),
        ("start;end", "2024-03-05T08:30:00Z;2024-03-05T08:42:30Z", None),
        ("start;end", "23:54;00:06:30", 23.9),
        ("start;end", "03/04/2024 11:54 PM;04/04/2024 12:06:30 AM", 23.9),
        ("start;end", "03/04/2024 23:54;03/05/2024 00:06:30", 23.9),
        ("start;end", "1709627400;1709628150", None),
        ("Abfahrt;Ankunft", "05.03.2024 08:30;05.03.2024 08:42:30", 8.5),
        ("出发时间;到达时间", "2024年3月5日 8时30分;2024年3月5日 8时42分30秒", 8.5),
    ],
)
def test_every_way_to_time_a_trip_gives_its_minutes(timed, header, row, hour):
    trips = timed(header, row)
    assert trips.minutes.tolist() == [12.5] and not trips.is_bare.any()
    assert trips.hour[0] == pytest.approx(np.nan if hour is None else hour, nan_ok=True)


@pytest.mark.parametrize(
    "table",
    [
        "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude,min\n10,50,11,51,5",
        "lat1,lon1,lat2,lon2,minutes\n50,10,51,11,5",
        "起点经度,起点纬度,终点经度,终点纬度,分钟\n10,50,11,51,5",
        'start location,end location,minutes\n"50, 10","51, 11",5',
    ],
)
def test_the_two_ends_are_told_apart(file, table):
    trips = read_trips(file(table))
    assert [*trips.starts[0], *trips.ends[0]] == [10, 50, 11, 51]


def test_a_unit_is_not_guessed(timed):
    assert timed("duration", "750").is_bare.all()
    assert timed("duration", "750", duration_unit="s").minutes[0] == 12.5
    with pytest.raises(InputError, match="--duration-unit"):
        timed("duration", "12:30")
    assert timed("duration", "12:30", duration_unit="minutes").minutes[0] == 12.5


def test_junk_rows_are_counted_by_reason(file):
    rows = f"{ROUTE};5\n{ROUTE};\n{ROUTE};n/a\n{ROUTE};-1\n0;0;10.2;50.2;5\n"
    trips = read_trips(file(f"{ENDS};minutes\n{rows}"))
    assert (len(trips), list(trips.skipped_by_reason.values())) == (5, [2, 1, 1])


def test_a_garbled_timestamp_costs_only_its_row(timed):
    good = "2024-03-05 08:30;2024-03-05 08:40"
    garbled = "5 March 2024 08:30 -99:00", "2024-03-05 08:" + "9" * 40
    trips = timed("start;end", good, *(f"{start};2024-03-05 09:00" for start in garbled))
    assert (trips.minutes[0], trips.skipped_by_reason) == (10, {"no usable duration": 2})


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"{ENDS};fare\n{ROUTE};5", "how long its trips took"),
        ("lon,lat,minutes\n10,50,5", "where its trips start"),
        (f"{ENDS};minutes\n{ROUTE};0", "no usable trip: 1 with a duration of zero"),
    ],
)
def test_a_useless_log_is_refused_with_its_cause(file, table, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(file(table))


@pytest.mark.parametrize(
    ("header", "row", "zone"),
    [
        ("start;minutes", "2024-07-02 08:30;5", None),
        ("start;minutes", "2024-07-02T12:30:00Z;5", "America/New_York"),
        ("start;minutes", "2024-07-01 23:30:00+00:00;5", "asia/tokyo"),
        ("timestamp;minutes", "1719905400;5", "Europe/Lisbon"),
        ("timestamp;minutes", "1719905400000;5", "Europe/Lisbon"),
        ("start (UTC);minutes", "2024-07-02 06:30;5", "Europe/Berlin"),
        ("start;minutes", "45475,354166667;5", None),
        ("date;start;end", "2 July 2024;08:30;08:35", None),
        ("date;hour;minutes", "2024-07-02;8,5;5", None),
    ],
)
def test_every_way_to_date_a_trip_gives_its_local_day_and_hour(timed, header, row, zone):
    trips = timed(header, row, timezone=zone)
    assert (trips.minutes[0], trips.hour[0]) == pytest.approx((5, 8.5))
    assert np.datetime64(int(trips.day[0]), "D") == np.datetime64("2024-07-02")


def test_a_time_zone_mends_a_trip_over_the_change_of_clocks(timed):
    row = "2024-03-10 01:55;2024-03-10 03:05"
    assert timed("start;end", row, timezone="America/New_York").minutes[0] == 10


def test_what_a_date_does_not_settle_is_not_guessed(timed):
    assert "--timezone" in timed("timestamp;minutes", "1719905400;5").warnings[0]
    either = timed("start;minutes", "03/04/2024 08:30;5")
    assert np.isnan(either.day[0]) and "day or the month" in either.warnings[0]
    with pytest.raises(InputError, match="Europe/Lisbon"):
        timed("minutes", "5", timezone="Lisbon")


def test_an_odometer_is_a_distance_or_two_readings(timed):
    assert timed("minutes;trip_distance", "5;1.25").odometer[0] == 1.25
    assert timed("minutes;odometer start;odometer end", "5;70010;70022").odometer[0] == 12


def test_a_trace_gives_the_ends_the_minutes_and_the_distance(file):
    steady = [[10 + step / 1000, 0] for step in range(9)]
    rows = [(False, steady), (True, steady), (False, [*steady, [11, 0]]), (False, [])]
    text = "".join(f'{gaps},"{trace}"\n' for gaps, trace in rows)
    trips = read_trips(file("MISSING_DATA,POLYLINE\n" + text))
    assert [*trips.starts[0], *trips.ends[0], trips.minutes[0]] == [10, 0, 10.008, 0, 2]
    assert trips.odometer[0] == pytest.approx(890, abs=1)
    assert [reason[:9] for reason in trips.skipped] == ["", "a gap or ", "a gap or ", "a missing"]


def test_other_traces_need_their_own_durations(file):
    line = '"LINESTRING (10 0, 10.01 0, 10.01 0.01)"'
    assert read_trips(file(f"trace,minutes\n{line},4")).odometer[0] == pytest.approx(2224, abs=2)
    with pytest.raises(InputError, match="how long its trips took"):
        read_trips(file(f"trace,driver\n{line},Al"))


def test_a_folder_is_one_log_whose_remarks_are_made_once(tmp_path):
    for month in (1, 2, 3):
        (tmp_path / f"{month}.csv").write_text(f"{ENDS};minutes\n{ROUTE};{month}")
    trips = read_trips(tmp_path)
    assert (trips.minutes.tolist(), trips.file.tolist()) == ([1, 2, 3], [0, 1, 2])
    assert [note.split(":")[0] for note in trips.notes] == ["1.csv with 2 more files"]


@pytest.fixture
def day_of_trips():
    random = np.random.default_rng(0)
    starts = pd.Timestamp("2024-01-02 06:00") + pd.to_timedelta(
        random.integers(50_000, size=60), "s"
    )
    seconds = random.integers(200, 1500, size=60)
    ends = {"from_lon": 10, "from_lat": 50, "to_lon": 10 + seconds / 2e4, "to_lat": 50}
    frame = pd.DataFrame(ends | {"start": starts, "end": starts + pd.to_timedelta(seconds, "s")})
    return frame, seconds


@pytest.mark.parametrize("header", ["Idle Duration (min)", "stopped_minutes", "Loading minutes"])
def test_another_length_of_time_is_not_the_trips(day_of_trips, header):
    frame, seconds = day_of_trips
    frame[header] = np.random.default_rng(1).integers(1, 9, size=60)
    assert read_trips(frame).minutes == pytest.approx(seconds / 60)
    with pytest.raises(InputError, match="--column duration="):
        read_trips(frame.drop(columns="end"))


@pytest.mark.parametrize("step", [5, 15, 60])
def test_rounded_stamps_give_way_to_a_duration_or_are_called_out(day_of_trips, step):
    frame, seconds = day_of_trips
    frame = frame.assign(**{own: frame[own].dt.round(f"{step}min") for own in ("start", "end")})
    assert f"rounded to {step} minutes" in read_trips(frame).warnings[0]
    trips = read_trips(frame.assign(duration=seconds))
    assert (trips.minutes.tolist(), trips.warnings) == (pytest.approx(seconds / 60), ())


def test_trips_share_the_failure_logs_reading_of_time(timed):
    assert "--timezone" in timed("start;minutes", "2024-01-02 13:15:37+00:00;5").warnings[0]
    apart = timed("Start Date;Start Time;End Date;End Time", "13/01/24;23.54;14/01/24;0:06")
    assert (apart.minutes[0], apart.hour[0], apart.day[0]) == (12, 23.9, 19_735)
    assert timed("start;minutes", "03/04/2024 08:30;5", date_order="dmy").day[0] == 19_816
    assert timed("date;time", "2024-01-13;12.5", duration_unit="min").minutes[0] == 12.5
