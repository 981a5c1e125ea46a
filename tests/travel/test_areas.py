import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import georepair
from georepair import roads
from georepair.roads.geometry import Plane
from georepair.roads.retiming import drive
from georepair.travel.areas import AreaSpeeds, with_area_speeds
from tests.town import position, river_town


@pytest.fixture(scope="module")
def town():
    return georepair.load_roads(river_town())


def trip(network, start, end):
    return drive(network, *(roads.snap(network, *zip(position(*at))) for at in (start, end)))


def west_of(column, a, b):
    """One cell, which holds the town west of this column."""
    lon, lat = position(column, -1)
    return AreaSpeeds(lon=lon, lat=lat, metres=50_000, cells=((-1, 0, 9, a, b, 0, 0),))


def test_a_street_is_slowed_by_its_cell_and_its_bearing(town):
    slowed = with_area_speeds(town, west_of(2.5, 0.5, 0.2))
    for start, end, factor in (
        ((0, 0.1), (0, 0.9), np.exp(0.7)),
        ((0.1, 0), (0.9, 0), np.exp(0.3)),
        ((5, 0.1), (5, 0.9), 1),
    ):
        before, after = (trip(network, start, end).minutes for network in (town, slowed))
        assert after == pytest.approx(factor * before)


def test_routes_go_round_a_slow_area(town):
    slowed = with_area_speeds(town, west_of(0.1, 1.5, 0))
    before, after = (trip(network, (0, 0), (0, 6)).metres[0] for network in (town, slowed))
    assert after == pytest.approx(before * 8 / 6, rel=0.01)


def test_the_minutes_on_links_are_the_trip_less_its_turns(town):
    driven = trip(town, (0, 0.5), (7, 0.5))
    starts, ends = (roads.snap(town, *zip(position(column, 0.5))) for column in (0, 7))
    assert np.ravel(driven[:2]) == pytest.approx(np.ravel(roads.trips(town, starts, ends)))
    assert driven.links.sum() == pytest.approx(driven.metres[0] / 25_000 * 60)


@given(st.floats(-179, 179), st.floats(-80, 80), st.floats(-2, 2), st.floats(-2, 2))
def test_a_place_on_the_plane_is_restored(lon, lat, east, north):
    plane, point = Plane(lon, lat), np.array([[(lon + east + 180) % 360 - 180, lat + north]])
    assert plane.flatten(plane.restore(plane.flatten(point))) == pytest.approx(
        plane.flatten(point), abs=1e-3
    )
