import numpy as np
import pytest

import georepair
from georepair import InputError
from georepair.inputs import read_sites


@pytest.fixture
def column(read):
    """Sites read from a list with one more column."""

    def sites(header, *cells, **options):
        rows = [f"s{i};10.{i}1;50.{i}1;{cell}" for i, cell in enumerate(cells)]
        return read("\n".join([f"id;lon;lat;{header}", *rows]), **options)

    return sites


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("on_time", ("0.97", "0", "")),
        ("On time", ("97%", "0 %", "")),
        ("on time (%)", ("97", "0", "")),
        ("on time (%)", ("0,97", "0", "")),
    ],
)
def test_a_site_has_its_own_promise(column, header, cells):
    np.testing.assert_array_equal(column(header, *cells).on_time, [0.97, 0, np.nan])


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("on_time", "100%", "below 1"),
        ("on_time", "97", "as in 0.97 or 97%"),
        ("crews", "1.5", "whole number"),
        ("max_crews", "-1", "whole number"),
    ],
)
def test_a_value_out_of_range_is_refused(refusal, header, cell, cause):
    assert cause in refusal(f"id,lon,lat,{header}\na,10.1,50.1,0\nb,10.2,50.2,{cell}\n")


def test_merging_keeps_the_strictest_promise_and_the_most_crews(read):
    sites = read("name,lon,lat,on_time,crews,max_crews\nA,1,2,.9,2,\nA,1,2,.99,1,3\n", merge=True)
    assert [*sites.on_time, *sites.crews, *sites.max_crews] == [0.99, 2, 3]


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("On time", ("yes", "no"), "on_time"),
        ("On time", ("1", "0"), "on_time"),
        ("Crews", ("North", "South"), "crews"),
        ("Status", ("In Service", "Retired"), "status"),
        ("Status", ("Repair required", "Repaired"), "status"),
        ("Capacity (kW)", ("22", "50"), "capacity"),
        ("容量(kVA)", ("22", "50"), "capacity"),
        ("Capacity (meals/day)", ("22", "50"), "capacity"),
        ("Capacity", ("22 kW", "50 kW"), "capacity"),
        ("Rate ($/kWh)", ("0.35", "0.45"), "rate"),
        ("Rate (cfs)", ("3", "4"), "rate"),
        ("Rate (hourly)", ("3", "4"), "rate"),
        ("Rate", ("$0.35", "Free"), "rate"),
        ("Cost (€/m²)", ("12", "14"), "cost"),
        ("Deadline", ("2024-05-01", "June 3, 2024"), "deadline"),
    ],
)
def test_a_column_that_only_shares_our_name_is_set_aside(column, header, cells, role):
    sites = column(header, *cells)
    assert getattr(sites, role) is None
    assert f'"{header}" is not used, since' in "".join(sites.notes + sites.warnings)


@pytest.mark.parametrize(
    ("header", "cells", "role", "values"),
    [
        ("deadline", ("0:30:00", "1 h", "45"), "deadline", [30, 60, 45]),
        ("deadline", ("0:30", "1:00"), "deadline", [30, 60]),
        ("deadline (m:ss)", ("10:00", "7:30"), "deadline", [10, 7.5]),
        ("deadline_h", ("0,5", "0:20:00"), "deadline", [30, 20]),
        ("Deadline (rush hour)", ("30", "40"), "deadline", [30, 40]),
        ("Failure rate (lifts/month)", ("1", "2"), "rate", [12, 24]),
        ("Rate (1/yr)", ("1", "2"), "rate", [1, 2]),
        ("Capacity (calls per month)", ("1", "2"), "capacity", [12, 24]),
        ("Cost (k€/year)", ("1", "2"), "cost", [1, 2]),
        ("Cost", ("$1", "$2"), "cost", [1, 2]),
    ],
)
def test_our_own_units_are_read(column, header, cells, role, values):
    assert getattr(column(header, *cells), role).tolist() == values


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("deadline", ("1800", "3600"), "if these are seconds"),
        ("deadline", ("17:00:00", "18:00:00"), "not a time of day"),
        ("Failure rate (%)", ("5", "9"), "is not used"),
        ("Failures (2019-2023)", ("5", "9"), "a sum over the years"),
    ],
)
def test_an_unlikely_figure_is_warned_of(column, header, cells, doubt):
    assert doubt in column(header, *cells).warnings[0]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("status", ("required", "requried"), 'Did you mean "required"'),
        ("status", ("forbiden", ""), 'Did you mean "forbidden"'),
        ("status", ("reqd", ""), '"reqd" is not'),
        ("status", ("required", "In Service"), '"In Service" is not'),
        ("capacity", ("22", "50 kW"), '"50 kW" is not a number'),
        ("deadline", ("10:00", "15:00"), "may be h:mm or m:ss"),
    ],
)
def test_a_slip_in_our_own_column_is_an_error(column, header, cells, cause):
    with pytest.raises(InputError, match=cause):
        column(header, *cells)


def test_a_column_that_was_set_aside_can_be_chosen(column):
    chosen = column("Capacity (kW)", "22", "50", columns={"capacity": "Capacity (kW)"})
    assert chosen.capacity.tolist() == [22, 50]


def test_our_column_is_found_beside_its_namesake(read):
    sites = read("id,lon,lat,Rate ($/kWh),rate,Status,status\nA,10,50,0.3,2,Open,required\n")
    assert (sites.rate.tolist(), sites.status) == ([2], ("required",))


@pytest.mark.parametrize(
    ("header", "cell", "is_named"),
    [
        *((h, "1", True) for h in ("priority", "Priority level", "SLA", "dealine", "demand", "cv")),
        ("kind", "required", True),
        *((h, "1", False) for h in ("elevation", "date", "coast", "Weight (kg)")),
    ],
)
def test_an_unused_column_is_named_if_it_looks_meant_for_us(column, header, cell, is_named):
    warnings = column(header, cell, cell).warnings
    assert [f'"{header}" is not used' in warning for warning in warnings] == [True] * is_named


def test_a_plan_s_own_tables_are_read_back_without_warnings(file, tmp_path):
    given = file("id,lon,lat,status\nA,10.01,50.01,required\nB,10.02,50.02,\n")
    georepair.plan(given, straight_line=True, speed=30).save(tmp_path / "plan")
    for name in ("depots.csv", "assignments.csv"):
        assert read_sites(tmp_path / "plan" / name).warnings == ()


def test_the_list_as_understood_has_every_column(file, tmp_path):
    given = file("id,lon,lat,on_time,crews,max_crews\nA,10,50,99%,1,3\nB,11,50,0,,\n")
    for _ in range(2):  # a later run may replace the file
        written = georepair.locate_sites(given).write(tmp_path / "checked.csv")
    sites = read_sites(written)
    assert [*sites.on_time, sites.crews[0], sites.max_crews[0]] == [0.99, 0, 1, 3]


@pytest.mark.parametrize(("header", "role"), [("Equipas", "crews"), ("Cumprimento", "on_time")])
def test_crews_and_promises_in_another_language_are_not_passed_over_silently(column, header, role):
    assert f"--column {role}=" in " ".join(column(header, "1", "").warnings)


def test_figures_under_an_unknown_header_are_named_and_text_is_not(column):
    assert 'figures under "Meta" are not used' in " ".join(column("Meta", "98%", "").notes)
    assert "not used" not in " ".join(column("Meta", "north", "3").notes)
