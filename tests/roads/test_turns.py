"""Turns at a crossroads with arms of 200 m. From the middle of one arm to another's takes 20 s."""

import math

import pytest

from tests.roads.maps import about, seconds

CENTRE = (0, 0)
ENDS = {"south": (0, -200), "north": (0, 200), "west": (-200, 0), "east": (200, 0)}
SOUTH, NORTH, WEST, EAST = ((x / 2, y / 2) for x, y in ENDS.values())


@pytest.fixture
def arms(town):
    return {name: town.street(end, CENTRE) for name, end in ENDS.items()}


def left_straight_right(network):
    return [seconds(network, SOUTH, goal) for goal in (WEST, NORTH, EAST)]


def test_turning_across_traffic_costs_more_than_turning_with_it(town, arms):
    assert left_straight_right(town.network(junction_delays=True)) == about([25.4, 20, 22.1])


@pytest.mark.parametrize(("spin", "expected"), [(1, [25.4, 20, 22.1]), (-1, [22.1, 20, 25.4])])
def test_clockwise_roundabouts_show_that_traffic_keeps_left(town, arms, spin, expected):
    angles = [spin * step * math.pi / 6 for step in range(1, 12)]
    circle = [(30 * math.sin(angle), 230 - 30 * math.cos(angle)) for angle in angles]
    town.street(ENDS["north"], *circle, ENDS["north"], junction="roundabout")
    assert left_straight_right(town.network(junction_delays=True)) == about(expected)


def test_a_bend_is_not_a_turn(town):
    town.street(ENDS["south"], CENTRE)
    town.street(CENTRE, ENDS["west"])
    assert seconds(town.network(junction_delays=True), SOUTH, WEST) == about(20)


def test_a_u_turn_costs_20_seconds_more_than_the_sharpest_turn(town, arms):
    town.restrict(arms["south"], CENTRE, arms["west"], restriction="no_left_turn")
    # Straight on, round at the dead end, and then right.
    assert seconds(town.network(junction_delays=True), SOUTH, WEST) == about(60 + 27.5 + 2.1)


@pytest.mark.parametrize(
    ("to", "tags", "expected"),
    [
        ("west", {"restriction": "no_left_turn"}, [60, 20, 20]),
        ("north", {"restriction": "only_straight_on"}, [60, 20, 60]),
        ("west", {"restriction:motorcar": "no_left_turn"}, [60, 20, 20]),
        ("west", {"restriction": "no_left_turn", "except": "bus"}, [60, 20, 20]),
        ("west", {"restriction": "no_left_turn", "except": "bus;motorcar"}, [20, 20, 20]),
        ("west", {"restriction:hgv": "no_left_turn"}, [20, 20, 20]),
        ("east", {"restriction": "no_right_turn_on_red"}, [20, 20, 20]),
    ],
    ids=str,
)
def test_restrictions_through_a_node(town, arms, to, tags, expected):
    town.restrict(arms["south"], CENTRE, arms[to], **tags)
    network = town.network()
    assert left_straight_right(network) == about(expected)
    assert seconds(network, EAST, WEST) == about(20)


def test_the_turns_name_picks_among_ways_that_run_through_the_junction(town):
    up = town.street(ENDS["south"], CENTRE)
    town.street(CENTRE, ENDS["north"])
    across = town.street(ENDS["west"], CENTRE, ENDS["east"])
    town.restrict(up, CENTRE, across, restriction="no_left_turn")
    assert left_straight_right(town.network()) == about([60, 20, 20])


def test_a_restriction_through_a_way_binds_only_those_who_came_by_its_first_way(town, arms):
    back = town.street(ENDS["west"], (-200, -200))
    town.street(ENDS["west"], (-500, 0))
    town.restrict(arms["south"], [arms["west"]], back, restriction="no_u_turn")
    network = town.network()
    assert seconds(network, SOUTH, (-200, -100)) == about(40 + 40)
    assert seconds(network, NORTH, (-200, -100)) == about(40)
    assert seconds(network, SOUTH, (-300, 0)) == about(40)


def test_a_restriction_whose_way_was_clipped_away_binds_nobody(town, arms):
    town.restrict(arms["south"], CENTRE, 99, restriction="only_straight_on")
    assert left_straight_right(town.network()) == about([20, 20, 20])
