import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair import InputError
from georepair.travel.conditions import Conditions
from georepair.travel.hours import hours_in_words, parse_hours
from georepair.travel.traffic import LengthTerms, Level, Traffic, load_traffic


def period_level(traffic, hours=None):
    return Conditions(traffic=traffic, hours=hours).level


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("8-11", [8, 9, 10]),
        ("08:00-10:00", [8, 9]),
        ("22-2", [0, 1, 22, 23]),
        ("7-8, 16-18", [7, 16, 17]),
        ("0-24", list(range(24))),
    ],
)
def test_hours(text, hours):
    assert [np.flatnonzero(day).tolist() for day in parse_hours(text)] == [hours] * 7


@pytest.mark.parametrize(
    "text", ["8", "8-8", "8:30-9", "7-25", "morning", "", "mon-", "mo 8-9", "8-19x"]
)
def test_unclear_hours_are_refused(text):
    with pytest.raises(InputError, match="--hours"):
        parse_hours(text)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("mon-tue 8-10", [8, 9, 32, 33]),
        ("8-9 Monday", [8]),
        ("sun 23-1", [0, 167]),
        ("sat-mon 0-1", [0, 120, 144]),
        ("mon,wed 1-2,4-5; weekend 9-10", [1, 4, 49, 52, 129, 153]),
        ("tue", list(range(24, 48))),
    ],
)
def test_days(text, hours):
    assert np.flatnonzero(parse_hours(text)).tolist() == hours


def day_and_night():
    levels = [Level(slowdown=3 if 8 <= h < 20 else 1.5, cv=0.2, trips=10) for h in range(24)]
    return Traffic(slowdown=2.25, cv=0.4, levels=tuple(levels))


@given(st.sets(st.integers(0, 167), min_size=1))
def test_hours_in_words_read_back_as_the_same_hours(hours):
    words = ", ".join(hours_in_words(np.isin(np.arange(168), list(hours))))
    assert set(np.flatnonzero(parse_hours(words))) == hours


def test_a_period_mixes_its_hours():
    day, whole = period_level(day_and_night(), "8-20"), period_level(day_and_night())
    assert (day.slowdown, day.cv) == pytest.approx((3, 0.2))
    # Half the log times sit ln(2)/2 above the middle and half as far below.
    assert whole.cv == pytest.approx(np.sqrt(1.04 * np.exp(np.log(2) ** 2 / 4) - 1))


def test_hours_need_a_fit_that_has_them():
    with pytest.raises(InputError, match="does not vary with the time of day"):
        period_level(Traffic(slowdown=2, cv=0.3), "8-19")


def test_days_need_a_fit_that_knows_them():
    with pytest.raises(InputError, match="does not tell the days"):
        period_level(day_and_night(), "mon-fri 8-19")


def test_slowdown_multiplies_a_fit_and_cv_replaces_its_own():
    fit = Traffic(slowdown=2, cv=0.4)
    times = Conditions(slowdown=1.5, traffic=fit).apply(np.array([10.0]))
    assert (times.mean[0], times.cv[0]) == pytest.approx((30, 0.4))
    times = Conditions(cv=0.1, traffic=fit).apply(np.array([10.0]))
    assert (times.mean[0], times.cv[0]) == pytest.approx((20, 0.1))


@given(
    st.floats(0.5, 5),
    st.floats(0, 1.5),
    st.floats(-0.9, 0.9),
    st.floats(-0.9, 0.9),
    st.floats(0.3, 0.999),
)
def test_no_trip_beyond_the_search_limit_covers(slowdown, cv, slower, wider, on_time):
    terms = LengthTerms(
        reference_minutes=5,
        shortest_minutes=1,
        longest_minutes=20,
        slowdown_power=slower,
        spread_power=wider,
    )
    conditions = Conditions(traffic=Traffic(slowdown=slowdown, cv=cv, by_length=terms))
    beyond = conditions.search_limit(30, on_time) * np.geomspace(1, 100, 500)
    assert (conditions.apply(beyond).p_late(30) > 1 - on_time).all()


def test_the_search_limit_is_tight():
    assert Conditions(slowdown=2, cv=0.3).search_limit(30, 0.95) == pytest.approx(
        30 / 2 / 1.552, rel=0.006
    )


def test_a_file_may_hold_just_the_two_figures(tmp_path):
    path = tmp_path / "traffic.json"
    path.write_text('{"slowdown": 2, "cv": 0.4}', encoding="utf-16")
    assert load_traffic(path) == Traffic(slowdown=2, cv=0.4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid JSON"),
        ('{"slowdown": NaN, "cv": 0.4}', "NaN"),
        ('{"slowdown": 2}', "cv"),
        ('{"slowdown": -2, "cv": 0.4}', "above 0"),
        (json.dumps({"format_version": 99}), "Upgrade"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "traffic.json").write_text(text)
    with pytest.raises(InputError, match=rf"traffic\.json.*{cause}"):
        load_traffic(tmp_path / "traffic.json")


@pytest.mark.parametrize("text", ["mon-fri 17h-19h", "mon-fri 17h00-19h00", "mon-fri 17-19h"])
def test_hours_may_be_written_with_an_h(text):
    assert (parse_hours(text) == parse_hours("mon-fri 17-19")).all()
