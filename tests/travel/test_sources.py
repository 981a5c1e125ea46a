import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import georepair
from georepair.travel.sources import GivenTimes, StraightTimes, nearest_pairs


def test_planar_lines_by_hand():
    sites = pd.DataFrame({"id": ["a", "b"], "x_km": [0, 3], "y_km": [0, 4]})
    matrix = georepair.travel_matrix(sites, straight_line=True, speed=30, slowdown=2)
    assert matrix.minutes.tolist() == [[0, 20], [20, 0]]


def test_a_degree_of_the_equator_is_111_32_km():
    sites = pd.DataFrame({"id": ["a", "b"], "lon": [179.5, -179.5], "lat": [0.001, 0.001]})
    matrix = georepair.travel_matrix(sites, straight_line=True, speed=60)
    assert matrix.minutes[0, 1] == pytest.approx(111.3195, abs=1e-3)


@pytest.mark.parametrize("latitude", [0, 45, 80])
def test_the_geodesic_search_misses_no_pair(latitude):
    points = np.random.default_rng(0).uniform(-0.3, 0.3, (120, 2)) + np.array([20, latitude])
    every = np.arange(len(points))
    found = StraightTimes(points, points, False, 60).pairs(every, every, 20)
    a, b = (axis.ravel() for axis in np.meshgrid(every, every))
    near = Geod(ellps="WGS84").inv(*points[a].T, *points[b].T)[2] <= 20_000
    assert 0.05 < near.mean() < 0.95
    assert set(zip(found.origin, found.destination, strict=True)) == set(
        zip(a[near], b[near], strict=True)
    )


def test_the_search_goes_on_for_remote_sites_alone():
    source = GivenTimes(np.array([[1, 500, np.inf], [2, 600, np.inf], [90, 700, np.inf]]))
    found = nearest_pairs(source, np.arange(3), np.arange(3), at_least=2, first_limit=5)
    assert sorted(found.minutes) == [1, 2, 500, 600, 700]
