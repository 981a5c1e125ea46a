from datetime import timedelta
from math import inf

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.inputs import read_matrix, read_sites

AB = ["A", "B"]
SECONDS = "A,B\nA,0,720\nB,900,0\n"
MINUTES = [[0, 12], [15, 0]]
# A degree of latitude is 111 km, so these are 5.6 km apart.
APART = "id,lon,lat\nA,10,50\nB,10,50.05\n"


@pytest.fixture
def matrix(file):
    def read(table, sites=None, **options):
        places = AB if sites is None else read_sites(file(sites))
        return read_matrix(file(table, "times.csv"), places, places, **options)

    return read


@pytest.mark.parametrize(
    "table",
    [
        *(f"{corner},{SECONDS}" for corner in ("seconds", "duration_s", r"from\to [s]", "秒")),
        f"Fahrzeit in Sekunden\n\n,{SECONDS}",
        f",{SECONDS}Note: times in seconds\n",
        "id,A (s),B (s)\nA,0,720\nB,900,0\n",
        ",A,B\n,s,s\nA,0,720\nB,900,0\n",
        "hours,A,B\nA,0,0.2\nB,0.25,0\n",
        "id,A,B\nA,-,0:12:00\nB,15 mins,-\n",
        "mm:ss,A,B\nA,0:00,12:00\nB,15:00,0:00\n",
        "from,to,drive_time_sec\nA,B,720\nB,A,900\n",
        "from,to,duration_ms\nA,B,720000\nB,A,900000\n",
        "from,to,duration,unit\nA,B,720,s\nB,A,900,s\n",
        "from,to,travel_time_peak_hour\nA,B,12\nB,A,15\n",
        "OriginID,DestinationID,Total_Time\nA,B,12\nB,A,15\n",
        "from,to,seconds\nA,B,PT12M\nB,A,0 days 00:15:00\n",
    ],
)
def test_a_unit_counts_wherever_it_is_stated(matrix, table):
    read = matrix(table)
    np.testing.assert_allclose(read.minutes, MINUTES)
    assert not read.warnings


def test_the_option_gives_the_unit_of_any_source(file):
    seconds = 60 * np.array(MINUTES)
    for source in (file(f"id,{SECONDS}"), seconds, pd.DataFrame(seconds, AB, AB)):
        read = read_matrix(source, AB, AB, duration_unit="seconds")
        assert (read.minutes.tolist(), read.warnings) == (MINUTES, ())


def test_typed_durations_need_no_unit():
    spans = [[timedelta(minutes=minutes) for minutes in row] for row in MINUTES]
    for source in (spans, np.array(spans, "m8[s]"), pd.DataFrame(spans, AB, AB)):
        assert read_matrix(source, AB, AB, duration_unit="seconds").minutes.tolist() == MINUTES


def test_the_option_overrules_the_table_aloud(matrix):
    read = matrix(f"hours,{SECONDS}", duration_unit="seconds")
    assert read.minutes.tolist() == MINUTES
    assert "it names hours" in read.warnings[0]


@pytest.mark.parametrize("sites", [None, APART])
@pytest.mark.parametrize(
    ("factor", "unit"), [(60, "seconds"), (60_000, "milliseconds"), (1 / 60, "hours")]
)
def test_figures_in_another_unit_get_the_option_that_mends_them(matrix, sites, factor, unit):
    table = f"id,A,B\nA,0,{12 * factor}\nB,{15 * factor},0\n"
    assert f"--duration-unit {unit}" in matrix(table, sites).warnings[0]
    np.testing.assert_allclose(matrix(table, sites, duration_unit=unit).minutes, MINUTES)


def test_long_trips_between_far_places_are_not_doubted(matrix):
    assert not matrix("id,A,B\nA,0,300\nB,300,0\n", "id,lon,lat\nA,10,50\nB,10,53\n").warnings


def test_two_parts_are_settled_by_the_distances_or_refused(matrix):
    table = "id,A,B\nA,0:00,12:00\nB,15:00,0:00\n"
    assert matrix(table, APART).minutes.tolist() == MINUTES
    with pytest.raises(InputError, match="--duration-unit hours or minutes"):
        matrix(table)


@pytest.mark.parametrize(
    "cell", ["NA", "n/a", "#N/A", "#NV", "NULL", r"\N", "<NA>", "None", "-", "2147483647", "1e308"]
)
def test_the_ways_to_write_no_route(matrix, cell):
    for table in (f"s,A,B\nA,0,720\nB,{cell},0\n", f"from,to,secs\nA,B,720\nB,A,{cell}\n"):
        assert matrix(table).minutes.tolist() == [[0, 12], [inf, 0]]


@pytest.mark.parametrize(
    ("table", "sites", "is_doubted"),
    [
        ("id,A,B\nA,0,0\nB,0,0\n", APART, True),
        ("id,A,B\nA,0,0\nB,0,0\n", "id,lon,lat\nA,10,50\nB,10,50.001\n", False),
        ("id,A,B\nA,0,0\nB,40,0\n", None, True),
        ("id,A,B,C\nA,0,0,9\nB,0,0,9\nC,9,9,0\n", "id\nA\nB\nC\n", False),
        ("id,A,B,C\nA,0,0,40\nB,0,0,9\nC,40,9,0\n", "id\nA\nB\nC\n", True),
    ],
)
def test_a_zero_is_doubted_only_between_places_that_are_apart(file, table, sites, is_doubted):
    places = read_sites(file(sites or "id\nA\nB\n"), need_coordinates=False)
    warnings = read_matrix(file(table, "times.csv"), places, places).warnings
    assert any('write 0 for "no route"' in warning for warning in warnings) == is_doubted


@pytest.mark.parametrize(
    "table",
    [
        "to\\from,A,B\nA,0,15\nB,12,0\n",
        "site / depot,A,B\nA,0,15\nB,12,0\n",
        ",From,\nTo,A,B\nA,0,15\nB,12,0\n",
    ],
)
def test_a_table_that_says_it_is_transposed_is_read_so(matrix, table):
    read = matrix(table)
    assert read.minutes.tolist() == MINUTES
    assert "transposed" in read.warnings[0]


def test_a_table_whose_ids_fit_only_transposed_is_read_so(file):
    frame = pd.DataFrame([[1, 4], [2, 5], [3, 6]], list("abc"), ["D", "E"])
    for source in (frame, file(frame.to_csv())):
        read = read_matrix(source, ["D", "E"], list("abc"))
        assert read.minutes.tolist() == [[1, 2, 3], [4, 5, 6]]
        assert "transposed" in read.warnings[0]


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("destination,A,B\nA,0,12\nB,15,0\n", "may be transposed"),
        ("id,A,B\nA,NA,12\nB,15,NA\n", "cannot serve its own site"),
    ],
)
def test_what_may_be_misread_is_warned_of(matrix, table, doubt):
    assert doubt in matrix(table).warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"km,{SECONDS}", "seems to hold distances"),
        ("from,to,minutes\nA,A,0\n,B,12\nB,B,0\n", "row 3: the origin is blank"),
        ("from,to,time,unit\nA,B,1,h\nB,A,9,min\n", "several units"),
    ],
)
def test_what_cannot_be_times_is_refused(matrix, table, cause):
    with pytest.raises(InputError, match=cause):
        matrix(table)


def test_a_run_passes_on_the_unit_the_positions_and_the_doubts(file):
    times = file("id,A,B\nA,0,0\nB,900,0\n", "times.csv")
    result = georepair.travel_matrix(file(APART), times=times, duration_unit="seconds")
    assert result.minutes.tolist() == [[0, 0], [15, 0]]
    assert "5.6 km apart" in "".join(result.provenance.warnings)
