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
    assert trips.minutes.tolist() == [12.5] and trips.unit_known
    assert trips.hour is None if hour is None else trips.hour[0] == pytest.approx(hour)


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
    assert [*trips.from_lon, *trips.from_lat, *trips.to_lon, *trips.to_lat] == [10, 50, 11, 51]


def test_a_unit_is_not_guessed(timed):
    assert not timed("duration", "750").unit_known
    assert timed("duration", "750", duration_unit="s").minutes[0] == 12.5
    with pytest.raises(InputError, match="--duration-unit"):
        timed("duration", "12:30")
    assert timed("duration", "12:30", duration_unit="minutes").minutes[0] == 12.5


def test_junk_rows_are_counted_by_reason(file):
    rows = f"{ROUTE};5\n{ROUTE};\n{ROUTE};n/a\n{ROUTE};-1\n0;0;10.2;50.2;5\n"
    trips = read_trips(file(f"{ENDS};minutes\n{rows}"))
    assert (len(trips), list(trips.skipped.values())) == (1, [2, 1, 1])


def test_a_garbled_timestamp_costs_only_its_row(timed):
    good = "2024-03-05 08:30;2024-03-05 08:40"
    garbled = "5 March 2024 08:30 -99:00", "2024-03-05 08:" + "9" * 40
    trips = timed("start;end", good, *(f"{start};2024-03-05 09:00" for start in garbled))
    assert (trips.minutes.tolist(), trips.skipped) == ([10], {"no usable duration": 2})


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
