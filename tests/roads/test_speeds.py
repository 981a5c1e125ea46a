import pytest

from georepair import InputError
from tests.roads.maps import about, both_ways, seconds

WEST, EAST = (0, 0), (1000, 0)
MPH = 1.609344


def kph(town, **options):
    return 3600 / seconds(town.network(**options), WEST, EAST)


@pytest.mark.parametrize(
    ("highway", "expected"),
    {
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        "unclassified": 25,
        "residential": 25,
        "service": 15,
        "living_street": 10,
    }.items(),
)
def test_class_speeds(town, highway, expected):
    town.way(WEST, EAST, highway=highway)
    assert kph(town) == about(expected)


@pytest.mark.parametrize(
    ("maxspeed", "limit"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("30 mph", 30 * MPH),
        ("30mph", 30 * MPH),
        ("50;80", 50),
        ("50|30", 30),
        ("|50", 50),
        ("RO:urban", 50),
        ("RU:urban", 60),
        ("RU:motorway", 110),
        ("AR:urban", 40),
        ("PH:urban", 40),
        ("BE-BRU:urban", 30),
        ("BE-WAL:motorway", 120),
        ("DE:rural", 100),
        ("DE:zone30", 30),
        ("DE:zone:30", 30),
        ("GB:zone20", 20 * MPH),
        ("GB:nsl_single", 60 * MPH),
        ("none", 140),
        ("walk", 6),
        ("500", 140),
    ],
)
def test_a_van_drives_at_four_fifths_of_the_limit(town, maxspeed, limit):
    town.street(WEST, EAST, maxspeed=maxspeed)
    assert kph(town) == about(0.8 * limit)


@pytest.mark.parametrize("maxspeed", ["signals", "0", "", "variable", "-5", "nan", "inf", None])
def test_a_value_that_states_no_limit_leaves_the_class_speed(town, maxspeed):
    town.street(WEST, EAST, maxspeed=maxspeed)
    assert kph(town) == about(25)


def test_each_direction_has_its_own_limit(town):
    town.street(WEST, EAST, maxspeed__backward="90")
    assert both_ways(town.network(), WEST, EAST) == about((100, 50))


@pytest.mark.parametrize(
    ("limit", "advised", "expected"), [("50", "30", 24), ("50", "80", 40), (None, "80", 25)]
)
def test_an_advisory_speed_only_lowers(town, limit, advised, expected):
    town.street(WEST, EAST, maxspeed=limit, maxspeed__advisory=advised)
    assert kph(town) == about(expected)


def test_a_rough_surface_caps_the_speed(town):
    town.way(WEST, EAST, highway="primary", surface="cobblestone")
    assert kph(town) == about(30)


def test_times_are_added_rather_than_speeds_averaged(town):
    town.way(WEST, (100, 0), highway="primary")
    town.way((100, 0), EAST, highway="living_street")
    assert seconds(town.network(speeds_kph={"primary": 90}), WEST, EAST) == about(328)


def test_the_users_speed_replaces_the_default_but_not_a_posted_limit(town):
    town.way(WEST, (750, 0), highway="residential")
    town.street((750, 0), EAST)
    network = town.network(speeds_kph={"residential": 18, "trunk": 50})
    assert seconds(network, WEST, EAST) == about(150 + 25)
    assert network.notes == (
        "18 km/h applies to 75% of the residential roads. The rest follow their posted limits.",
        "The speed for trunk changes nothing: the map has no such road.",
    )


@pytest.mark.parametrize(
    ("speeds", "message"),
    [
        ({"residental": 20}, 'Did you mean "residential"'),
        ({"footway": 5}, "'footway' is not a road class"),
        *(({"primary": bad}, "from 1 to 200 km/h") for bad in (0, 900, float("nan"), "30", True)),
        ([20], "must map road classes"),
    ],
)
def test_bad_speeds_are_refused(ring, speeds, message):
    with pytest.raises(InputError, match=message):
        ring.network(speeds_kph=speeds)
