"""A ferry from (0, 0) to (1000, 0), beside a road that takes 2,000 s."""

import pytest

from georepair.roads.reading.quantities import duration_seconds
from tests.roads.maps import about, both_ways, seconds

WEST, MIDDLE, EAST = (0, 0), (250, 0), (1000, 0)
BY_LAND = 2000
CARS = {"route": "ferry", "motor_vehicle": "yes"}


@pytest.fixture
def bay(town):
    town.street(WEST, (0, 9500), (1000, 9500), EAST)
    return town


@pytest.mark.parametrize(
    ("minutes", "spellings"),
    [
        (20, ["20", "00:20", "0:20:00", "PT20M", "20 min", "20min", "20 minutes", "20'", "~20"]),
        (90, ["1:30", "PT1H30M", "PT1.5H", "1h30", "1 h 30 min", "1,5 h", "1.5 hours", "PT5400S"]),
        (50, ["00:40;00:50", "50;40", "40-50", "00:40 - 00:50", "40 to 50 min", "0:40, 0:50"]),
        (120, ["1-2 h", "P0DT2H", "PT02:00:00"]),
        (1560, ["26:00", "P1DT2H", "1 day 2 hours"]),
    ],
)
def test_durations_as_they_are_spelt(minutes, spellings):
    assert dict.fromkeys(spellings, 60 * minutes) == {s: duration_seconds(s) for s in spellings}


@pytest.mark.parametrize("text", ["", "varies", "0", "00:00", "3 furlongs"])
def test_what_states_no_duration(text):
    assert duration_seconds(text) is None


@pytest.mark.parametrize(
    ("way", "route", "expected"),
    [
        (CARS | {"duration": "00:02"}, None, 120),
        (CARS, None, 360),
        ({"route": "ferry", "duration": "1"}, None, BY_LAND),
        ({"route": "ferry", "ferry": "primary", "duration": "1"}, None, 60),
        ({"route": "ferry", "ferry": "pedestrian", "duration": "1"}, None, BY_LAND),
        (CARS | {"motor_vehicle": "customers", "duration": "1"}, None, 60),
        (CARS | {"maxweight": "1.5"}, None, BY_LAND),
        ({"route": "shuttle_train", "duration": "5"}, None, 300),
        ({}, CARS | {"duration": "10"}, 600),
        ({"route": "ferry"}, CARS | {"duration": "10"}, 600),
        (CARS, {"route": "ferry", "duration": "10"}, 600),
        ({"route": "ferry", "duration": "5"}, CARS | {"duration": "10"}, 300),
        ({"route": "ferry", "motor_vehicle": "no"}, CARS | {"motorcar": "yes"}, BY_LAND),
        ({"route": "ferry"}, {"route": "ferry", "motor_vehicle": "no"}, BY_LAND),
    ],
    ids=str,
)
def test_tags_on_the_way_and_on_its_route(bay, way, route, expected):
    crossing = bay.way(WEST, EAST, **way)
    if route:
        bay.relate([("way", crossing, "")], type="route", **route)
    assert seconds(bay.network(), WEST, EAST) == about(expected)


def test_a_routes_time_is_shared_among_its_ways(bay):
    legs = [bay.way(WEST, MIDDLE), bay.way(MIDDLE, EAST, route="ferry")]
    bay.relate([("way", leg, "") for leg in legs], type="route", duration="10", **CARS)
    assert both_ways(bay.network(), WEST, EAST) == about((600, 600))


@pytest.mark.parametrize(
    ("access", "expected"), [("customers", 80), ("destination", 80), ("private", BY_LAND)]
)
def test_a_van_that_boards_is_a_customer(bay, access, expected):
    bay.street(WEST, (100, 0), access=access)
    bay.way((100, 0), (900, 0), duration="1", **CARS)
    bay.street((900, 0), EAST, access=access)
    assert both_ways(bay.network(), (0, 100), (1000, 100)) == about(
        (expected + (20 if expected < BY_LAND else -20),) * 2
    )


def test_a_ramp_is_no_short_cut_by_land(bay):
    bay.street(WEST, MIDDLE, EAST, access="customers")
    bay.way(MIDDLE, (250, -5000), duration="60", **CARS)
    bay.street((250, -5000), (250, -6000))
    network = bay.network()
    assert seconds(network, (0, 100), (1000, 100)) == about(BY_LAND - 20)
    assert both_ways(network, (0, 100), (250, -5100)) == about((3645, 3645))
