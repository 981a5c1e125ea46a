"""A road runs east for 3 km along each bank of a river. A bridge joins them at the west end."""

import pandas as pd
import pytest

import georepair
from tests.roads.maps import degrees

SITES = {"North": (2900, 400), "Bridge": (100, 0), "South": (2900, 0)}


def warnings(town, depot):
    sites = pd.DataFrame([(name, *degrees(at)) for name, at in SITES.items()])
    sites.columns = ["name", "lon", "lat"]
    found = georepair.travel_matrix(
        sites, candidates=sites[sites.name == depot], roads=town.write()
    )
    return [line for line in found.provenance.warnings if "edge of the map" in line]


@pytest.fixture
def banks(town):
    town.street((3000, 400), (0, 400), (0, 0), (3000, 0))
    return town


def test_a_site_whose_road_leaves_the_map_and_may_come_back_is_named(banks):
    (said,) = warnings(banks, "North")
    # 6,200 m at 10 m/s, against 200 m and 400 m at 25 km/h.
    assert '("South"): 10 min on this map, perhaps 1 min' in said
    assert "1 site" in said and "wider extract" in said


def test_nothing_is_said_where_a_road_outside_would_not_help(banks):
    assert warnings(banks, "Bridge") == []


def test_nothing_is_said_where_the_map_holds_the_connection(banks):
    banks.street((3000, 400), (3000, 0))
    assert warnings(banks, "North") == []


def test_dead_ends_far_within_the_map_are_real(banks):
    corners = [(-3000, -3000), (6000, -3000), (6000, 3000), (-3000, 3000), (-3000, -3000)]
    banks.street((0, 0), *corners)
    assert warnings(banks, "North") == []
