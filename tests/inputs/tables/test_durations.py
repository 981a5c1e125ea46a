from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair.inputs.tables.durations import parse_duration
from georepair.inputs.tables.units import duration_unit, per_year, unit_in_caption


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("0:12:00", 12),
        ("26:00:30", 1560.5),
        ("00:00:07,5", 0.125),
        ("０：１２：００", 12),
        ("1.02:00:00", 1560),
        ("1899-12-30 00:45:00", 45),
        ("1900-01-01T02:00:00", 1560),
        ("1:30 h", 90),
        ("1:30 min", 1.5),
        ("1 hour 5 mins", 65),
        ("1h05", 65),
        ("1h 5m 30s", 65.5),
        ("1,5 Std.", 90),
        ("720s", 12),
        ("12'30\"", 12.5),
        ("1時間30分", 90),
        ("PT1H30M", 90),
        ("-0:05:00", -5),
    ],
)
def test_a_duration_that_names_its_unit_is_read_in_minutes(cell, minutes):
    assert parse_duration(cell) == (pytest.approx(minutes), True)


@pytest.mark.parametrize(
    "cell", ["", "12 km", "500 m", "0:75:00", "2024-03-01 08:00:00", "8:30 PM", "5 min 1 h", "P1M"]
)
def test_other_text_is_no_duration(cell):
    assert parse_duration(cell) is None


def test_two_parts_leave_their_unit_open():
    assert parse_duration("12:30") == (12.5, False)


@given(st.integers(0, 10**7))
def test_what_python_and_pandas_write_reads_back(seconds):
    span = pd.Timedelta(seconds=seconds)
    for text in (str(timedelta(seconds=seconds)), str(span), span.isoformat()):
        assert parse_duration(text) == (pytest.approx(seconds / 60), True)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("duration (s)", "seconds"),
        ("durationMillis", "milliseconds"),
        ("repair_days", "days"),
        ("Fahrzeit [hh:mm]", "hours"),
        ("mm:ss", "minutes"),
        ("o_d_time", None),
    ],
)
def test_a_header_names_its_unit(header, unit):
    assert duration_unit(header) == unit


@pytest.mark.parametrize(
    ("caption", "unit"),
    [
        ("seconds", "seconds"),
        ("from/to (s)", "seconds"),
        ("Travel time in hours", "hours"),
        ("Depot(s)", None),
        ("S/D", None),
        ("Peak hour", None),
    ],
)
def test_free_text_names_a_unit_only_where_it_is_clear(caption, unit):
    assert unit_in_caption(caption) == unit


def test_a_rate_over_another_span_is_scaled_to_a_year():
    assert per_year("rate (per month)") == (12, "a month")
    assert per_year("failures (5 years)") == (0.2, "5 years")
    assert per_year("rate (2023)") is None
