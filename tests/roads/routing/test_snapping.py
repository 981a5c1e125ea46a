"""The leg between a site and its road takes 0.36 s a metre."""

import math

import networkx as nx
import numpy as np
import pyproj
import pytest

import georepair
from georepair import InputError, roads
from tests.roads.maps import (
    NO_ROUTE,
    about,
    both_ways,
    degrees,
    load,
    metres,
    seconds,
    seconds_between,
    snapped,
)

WEST, EAST = (0, 0), (1000, 0)


def on_road(snaps):
    return metres([snaps.lon[0], snaps.lat[0]])


def test_a_site_meets_the_nearest_point_of_a_road_and_pays_for_the_leg(ring):
    network = ring.network()
    snaps = snapped(network, (300, 450))
    assert on_road(snaps) == about([300, 500])
    assert (snaps.metres[0], snaps.faults, snaps.cautions) == (about(50), ("",), ("",))
    assert both_ways(network, (300, 450), (1025, 400)) == about((18 + 80 + 9,) * 2)


def test_a_depot_reaches_its_own_site_at_once_and_its_neighbour_by_the_road(ring):
    network = ring.network()
    table = seconds_between(network, snapped(network, (300, 400), (300, 400), (300, 550)))
    assert table[0] == about([0, 0, 54])


def test_one_way_holds_between_two_points_of_one_edge(ring):
    ring.street(WEST, EAST, oneway="yes")
    assert both_ways(ring.network(), (300, 0), (700, 0)) == about((40, 30 + 200 + 30))


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway_link"},
        {"highway": "trunk", "motorroad": "yes"},
        {"bridge": "yes"},
        {"bridge": "viaduct"},
        {"tunnel": "yes"},
        {"route": "ferry", "motorcar": "yes"},
    ],
    ids=str,
)
def test_a_near_street_wins_over_a_road_where_no_van_stops(ring, tags):
    ring.street(WEST, EAST, **tags)
    assert on_road(snapped(ring.network(), (100, 5))) == about([0, 5])


def test_a_bridge_serves_when_no_street_is_near_and_the_user_is_told(ring):
    ring.street(WEST, EAST, bridge="yes")
    snaps = snapped(ring.network(), (500, 5))
    assert on_road(snaps) == about([500, 0])
    assert "served from a motorway, bridge or tunnel, 5 m away" in snaps.cautions[0]


@pytest.mark.parametrize("oneway", ["yes", "-1"])
def test_a_one_way_stub_is_passed_over(ring, oneway):
    ring.street(WEST, (100, 0), oneway=oneway)
    network = ring.network()
    assert both_ways(network, (90, 0), EAST) == about((90 * 0.36 + 200,) * 2)


@pytest.mark.parametrize(
    ("lon", "lat"), [(10, 70), (-70, -55), (179.999, -17)], ids=["north", "south", "date line"]
)
def test_distances_are_metres_at_any_latitude(lon, lat):
    sphere = pyproj.Geod(a=6_371_009, f=0)
    graph = nx.MultiDiGraph()
    graph.add_node(0, x=lon, y=lat)
    end = sphere.fwd(lon, lat, 45, 1000)
    graph.add_node(1, x=end[0], y=end[1])
    graph.add_edges_from([(0, 1), (1, 0)], highway="residential")
    *foot, back = sphere.fwd(lon, lat, 45, 400)
    site = sphere.fwd(*foot, back + 90, 120)
    snaps = roads.snap(load(graph), [site[0]], [site[1]])
    assert snaps.metres[0] == pytest.approx(120, abs=0.1)
    assert sphere.inv(snaps.lon[0], snaps.lat[0], *foot)[2] < 0.1


def test_the_limit_is_stated_and_can_be_raised(town):
    town.street((0, 2000), WEST, (2000, 0))
    network = town.network()
    assert snapped(network, (600, 700)).faults == (
        "600 m from the nearest road, and the limit is 500 m. "
        "Check its position, or raise --max-snap.",
    )
    raised = snapped(network, (600, 700), max_metres=650)
    assert raised.faults == ("",)
    assert raised.cautions[0].startswith("600 m from the nearest road")


@pytest.mark.parametrize(
    ("site", "message"),
    [
        (degrees((9000, 0)), "outside the map, 8.0 km from the road network"),
        (degrees((12, 100))[::-1], "With lon and lat swapped it is 12 m away"),
        ((500_000, 4_000_000), "is not a place on Earth"),
        ((math.nan, 0), "is not a place on Earth"),
    ],
)
def test_a_misplaced_site_is_told_why_and_has_no_routes(ring, site, message):
    network = ring.network()
    snaps = roads.snap(network, *zip(site, degrees(WEST), strict=True))
    assert message in snaps.faults[0]
    table = seconds_between(network, snaps)
    assert table[0, 1] == table[1, 0] == NO_ROUTE


def test_a_site_on_a_road_that_joins_nothing_is_cut_off_or_moved_with_a_caution(ring):
    ring.street((300, 200), (300, 440))
    snaps = snapped(ring.network(), (300, 200), (300, 440))
    assert snaps.faults[0].startswith("cut off: its road does not join the rest of the map.")
    assert snaps.faults[1] == ""
    assert "served from another, 60 m away" in snaps.cautions[1]


def test_a_large_separate_network_serves_only_itself(ring):
    ring.street((0, 2000), (1000, 2000))
    network = ring.network()
    assert "Only a depot in its own part" in snapped(network, (0, 2000)).cautions[0]
    assert seconds(network, (0, 2000), (500, 2000)) == about(50)
    assert seconds(network, (0, 2000), WEST) == NO_ROUTE


@pytest.mark.parametrize(
    ("tags", "is_told"),
    [
        ({"waterway": "river"}, True),
        ({"natural": "coastline"}, True),
        ({"waterway": "canal", "tunnel": "culvert"}, False),
    ],
    ids=str,
)
def test_no_site_is_moved_across_water_in_silence(ring, tags, is_told):
    ring.way((-500, 530), (1500, 530), **tags)
    cautions = snapped(ring.network(), (500, 560), (500, 520)).cautions
    assert ("60 m away, lies across water" in cautions[0]) == is_told
    assert cautions[1] == ""


def test_an_island_site_is_not_served_from_the_far_bank(ring):
    ring.way((-500, 530), (1500, 530), waterway="river")
    ring.street((450, 560), (550, 560))
    assert "60 m away, across water" in snapped(ring.network(), (500, 560)).faults[0]


def test_a_plan_names_the_site_at_fault_or_drops_it_when_asked(ring, tmp_path):
    rows = [("a", "West", *degrees(WEST)), ("b", "Stray", *degrees((9000, 0)))]
    sites = tmp_path / "sites.csv"
    np.savetxt(sites, rows, "%s", ",", header="id,name,lon,lat", comments="")
    with pytest.raises(InputError, match=r'sites\.csv, row 3 \("Stray"\): outside the map'):
        georepair.plan(sites, roads=ring.write())
    plan = georepair.plan(sites, roads=ring.path, drop_outside=True)
    assert ([site.id for site in plan.sites], [site.id for site in plan.left_out]) == (["a"], ["b"])
