"""Which ways a van may drive. The short cut takes 100 s, and going round takes 200 s."""

import pytest

from tests.roads.maps import about, both_ways

WEST, MIDDLE, EAST = (0, 0), (500, 0), (1000, 0)
OPEN, FORWARD, BACKWARD, SHUT = (100, 100), (100, 200), (200, 100), (200, 200)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, OPEN),
        *(({"oneway": value}, FORWARD) for value in ("yes", "1", "true", "Yes")),
        ({"oneway": "-1"}, BACKWARD),
        *(({"oneway": value}, OPEN) for value in ("no", "0", "false", "alternating")),
        ({"oneway": "reversible"}, SHUT),
        ({"junction": "roundabout"}, FORWARD),
        ({"junction": "circular"}, FORWARD),
        ({"junction": "circular", "oneway": "no"}, OPEN),
        ({"highway": "motorway"}, FORWARD),
        ({"highway": "motorway", "oneway": "no"}, OPEN),
        ({"oneway": "yes", "oneway:bicycle": "no"}, FORWARD),
        ({"oneway": "no", "oneway:motor_vehicle": "yes"}, FORWARD),
        ({"motor_vehicle:forward": "no"}, BACKWARD),
    ],
    ids=str,
)
def test_directions(ring, tags, expected):
    ring.street(WEST, EAST, **tags)
    assert both_ways(ring.network(), WEST, EAST) == about(expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *(({key: "no"}, SHUT) for key in ("access", "vehicle", "motor_vehicle", "motorcar")),
        ({"access": "no", "vehicle": "yes"}, OPEN),
        ({"vehicle": "no", "motor_vehicle": "yes"}, OPEN),
        ({"motor_vehicle": "no", "motorcar": "yes"}, OPEN),
        ({"access": "yes", "vehicle": "no"}, SHUT),
        ({"vehicle": "yes", "motor_vehicle": "no"}, SHUT),
        ({"motor_vehicle": "yes", "motorcar": "no"}, SHUT),
        ({"access": "no", "bus": "yes"}, SHUT),
        ({"access": "agricultural;forestry"}, SHUT),
        ({"access": "agricultural; permissive"}, OPEN),
        ({"hgv": "no"}, OPEN),
        ({"highway": "service"}, OPEN),
        ({"highway": "service", "service": "emergency_access"}, SHUT),
        *(({"highway": kind}, SHUT) for kind in ("footway", "cycleway", "steps", "construction")),
        ({"highway": "pedestrian", "access": "yes"}, SHUT),
        ({"highway": "track"}, SHUT),
        ({"highway": "track", "motorcar": "yes"}, OPEN),
        ({"highway": None, "waterway": "river"}, SHUT),
        ({"highway": None, "building": "yes"}, SHUT),
        ({"area": "yes"}, SHUT),
        ({"smoothness": "impassable"}, SHUT),
        *(({"maxheight": low}, SHUT) for low in ("1.8", "1,8 m", "6'0\"")),
        *(({"maxheight": high}, OPEN) for high in ("3.5", "12'6\"", "default")),
        ({"maxwidth": "1.5"}, SHUT),
        *(({"maxweight": v}, SHUT) for v in ("1.5", "1500 kg", "1,500kg", "4000 lbs", "2 st")),
        *(({"maxweight": v}, OPEN) for v in ("3.5 t", "3500 kg", "6,000 lbs", "2", "none")),
        *(({key: "1.8"}, SHUT) for key in ("maxheight:physical", "maxwidth:physical", "width")),
        *(({key: "1.8"}, SHUT) for key in ("est_width", "maxlength", "maxweightrating")),
        *(({"width": narrow}, SHUT) for narrow in ("1.9", "150 cm", "5 ft", "5'")),
        *(({"width": wide}, OPEN) for wide in ("2.5", "narrow", "0", "8'")),
        ({"maxheight": "4", "maxheight:physical": "1.9"}, SHUT),
        ({"maxheight:backward": "1.9"}, FORWARD),
        ({"maxweight:hgv": "1.5"}, OPEN),
        *(({key: "yes"}, SHUT) for key in ("impassable", "construction", "disused", "4wd_only")),
        ({"status": "impassable"}, SHUT),
        ({"construction": "primary"}, SHUT),
        *(({"construction": value}, OPEN) for value in ("no", "minor", "widening")),
        ({"railway": "tram", "disused": "yes"}, OPEN),
        *(({"access": only}, SHUT) for only in ("minibus", "share_taxi", "emergency_vehicle")),
        ({"goods": "no"}, SHUT),
        ({"motor_vehicle:lanes": "no|no"}, SHUT),
        ({"motor_vehicle:lanes": "no|yes"}, OPEN),
        ({"access:conditional": "no @ 24/7"}, SHUT),
        ({"access": "no", "access:conditional": "yes @ (06:00-10:00)"}, SHUT),
    ],
    ids=str,
)
def test_access(ring, tags, expected):
    ring.street(WEST, EAST, **tags)
    assert both_ways(ring.network(), WEST, EAST) == about(expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"barrier": "bollard"}, SHUT),
        ({"barrier": "block"}, SHUT),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, OPEN),
        ({"barrier": "toll_booth"}, OPEN),
        ({"barrier": "kerb", "kerb": "lowered"}, OPEN),
        ({"barrier": "kerb", "kerb": "raised"}, SHUT),
        ({"barrier": "height_restrictor", "maxheight": "1.9"}, SHUT),
        ({"barrier": "gate"}, (160, 160)),
        ({"barrier": "gate", "access": "yes"}, OPEN),
        ({"barrier": "gate", "access": "no"}, SHUT),
        ({"barrier": "gate", "locked": "yes"}, SHUT),
        ({"barrier": "lift_gate", "access": "private", "locked": "yes"}, SHUT),
        ({"barrier": "gate", "locked": "no"}, (160, 160)),
        ({"barrier": "gate", "access": "yes", "width": "1.2"}, SHUT),
        ({"barrier": "kerb"}, SHUT),
        ({"barrier": "kerb", "highway": "crossing"}, OPEN),
        *(({key: "no"}, SHUT) for key in ("access", "vehicle", "motor_vehicle", "motorcar")),
        ({"access": "no", "motorcar": "yes"}, OPEN),
        ({"maxheight:physical": "1.8"}, SHUT),
        ({"impassable": "yes"}, SHUT),
        ({"highway": "traffic_signals"}, (102, 102)),
        ({"highway": "traffic_signals", "traffic_signals:direction": "backward"}, (100, 102)),
        ({"highway": "stop", "direction": "forward"}, (102, 100)),
        ({"highway": "crossing"}, OPEN),
    ],
    ids=str,
)
def test_barriers_and_signals(ring, tags, expected):
    ring.street(WEST, MIDDLE, EAST)
    ring.node(MIDDLE, **tags)
    assert both_ways(ring.network(junction_delays=True), WEST, EAST) == about(expected)


def test_each_side_of_a_bollard_is_reached_from_its_own_end(ring):
    ring.street(WEST, MIDDLE, EAST)
    ring.node(MIDDLE, barrier="bollard")
    assert both_ways(ring.network(), (400, 0), (600, 0)) == about((280, 280))


@pytest.mark.parametrize("access", ["private", "destination", "delivery", "gate", "node"])
def test_a_private_road_serves_its_own_sites_but_is_no_short_cut(ring, access):
    if access in ("gate", "node"):
        ring.street(WEST, MIDDLE, EAST)
        ring.node(MIDDLE, barrier="gate" if access == "gate" else None, access="private")
    else:
        ring.street(WEST, EAST, access=access)
    network = ring.network()
    assert both_ways(network, (0, 100), (1000, 100)) == about((180, 180))
    assert both_ways(network, (0, 100), (300, 0)) == about((40, 40))


def test_a_street_behind_a_private_road_is_still_served(ring):
    ring.street(EAST, (1200, 0), access="private")
    ring.street((1200, 0), (1500, 0))
    assert both_ways(ring.network(), WEST, (1400, 0)) == about((240, 240))


def test_a_map_of_private_roads_alone_is_driven_like_any_other(town):
    town.street(WEST, EAST, access="private", oneway="yes")
    town.street(EAST, (1000, 500), (0, 500), WEST, access="private", oneway="yes")
    assert both_ways(town.network(), (400, 0), (600, 0)) == about((20, 280))
