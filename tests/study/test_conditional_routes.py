"""The short cut from WEST to EAST may be shut at times. The long way round never is."""

import pandas as pd
import pytest

import georepair
from tests.roads.maps import Map, degrees

WEST, MIDDLE, EAST = (0, 0), (500, 0), (1000, 0)
SITES = pd.DataFrame(map(degrees, [(-100, 0), (1100, 0)]), columns=["lon", "lat"]).assign(
    id=["A", "B"], status=["required", "forbidden"]
)


@pytest.fixture
def town(tmp_path):
    town = Map(tmp_path / "town.osm")
    town.street((-200, 0), WEST, name="West Road")
    town.street(WEST, (0, 500), (1000, 500), EAST)
    town.street(EAST, (1200, 0))
    return town


def doubts(town, run=georepair.plan, **options):
    warnings = run(SITES, roads=town.write(), **options).provenance.warnings
    return "".join(warning for warning in warnings if "seasonal roads" in warning)


@pytest.mark.parametrize(
    ("tag", "value", "is_doubtful"),
    [
        ("motor_vehicle:conditional", "no @ (Nov-Apr)", True),
        ("access:conditional", "destination @ (Mo-Fr 07:00-09:00; Sa 08:00-10:00)", True),
        ("access:conditional", "no @ (weight>7.5)", False),
        ("hgv:conditional", "no @ (22:00-06:00)", False),
        ("maxweight:conditional", "1.5 @ (Mar-May)", True),
        ("maxweight:conditional", "7.5 @ (Mar-May)", False),
        ("oneway:conditional", "-1 @ (15:00-19:00)", True),
        ("oneway:conditional", "yes @ (15:00-19:00)", False),
        ("vehicle:backward:conditional", "no @ (15:00-19:00)", False),
        ("seasonal", "summer", True),
        ("seasonal", "no", False),
        ("tidal", "yes", True),
        ("highway", "ice_road", True),
        ("opening_hours", "06:00-22:00", True),
        ("opening_hours", "24/7", False),
    ],
)
def test_a_route_over_a_part_time_road_is_named_with_its_tag(town, tag, value, is_doubtful):
    town.street(WEST, EAST, name="The Pass", **{tag: value})
    found = doubts(town)
    assert f"The Pass ({tag}={value}), to B" in found if is_doubtful else found == ""


def test_a_part_time_road_that_no_route_takes_is_not_mentioned(town):
    town.street(WEST, EAST, seasonal="yes", maxspeed="5")
    assert doubts(town) == ""


def test_a_gate_with_hours(town):
    town.street(WEST, MIDDLE, EAST, name="Park Drive")
    town.node(MIDDLE, barrier="gate", opening_hours="sunrise-sunset")
    assert "a barrier on Park Drive (opening_hours=sunrise-sunset)" in doubts(town)


@pytest.mark.parametrize(("onto", "is_doubtful"), [(4, True), (2, False)])
def test_a_turn_that_is_banned_at_times(town, onto, is_doubtful):
    town.street(WEST, EAST)
    town.restrict(1, WEST, onto, restriction__conditional="no_straight_on @ (07:00-09:00)")
    assert ("a turn from West Road" in doubts(town)) == is_doubtful


def test_every_command_that_traces_routes_warns_of_a_ferry(town):
    town.way(WEST, EAST, route="ferry", motorcar="yes", duration="1", name="The Punt")
    ferry = "The Punt (a ferry, with no time allowed for waiting)"
    assert ferry in doubts(town, georepair.evaluate, depots=["A"])
    assert ferry in doubts(town, georepair.compare)
    assert f"2 of the 4 routes:\n  {ferry}" in doubts(town, georepair.travel_matrix)
