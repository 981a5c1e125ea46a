"""`--candidates grid:METRES`, on a chequerboard of streets with roads that no depot stands on."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

import georepair
from georepair import InputError
from georepair.options.run import parse_options
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from tests.roads.maps import Map, degrees, metres

LINES = range(0, 3001, 100)
CORNERS = [(600, 600), (2400, 600), (2400, 2400), (600, 2400)]


@pytest.fixture
def town(tmp_path):
    town = Map(tmp_path / "town.osm")
    for line in LINES:
        town.street(*((line, y) for y in LINES), name=f"Avenue {line}")
        town.street(*((x, line) for x in LINES), name=f"Street {line}")
    return town


def table(points, **columns):
    rows = pd.DataFrame(map(degrees, points), columns=["lon", "lat"])
    return rows.assign(id=[f"s{k}" for k in range(len(rows))], **columns)


def candidates(town, sites=CORNERS, grid="grid:300", **options):
    """Each candidate's name and position in metres, by its id."""
    sites = table(sites) if isinstance(sites, list) else sites
    given = {"sites": sites, "roads": town.write(), "candidates": grid} | options
    found = open_study(Reader(parse_options("plan", given))).candidates
    spots = metres(np.column_stack([found.lon, found.lat])).round(1).tolist()
    return {own: (name, *at) for own, name, at in zip(found.ids, found.names, spots, strict=True)}


def spots(found):
    return np.array([point[1:] for point in found.values()])


@pytest.mark.parametrize(("grid", "spacing"), [("grid:300", 300), ("GRID: 0.2 km", 200)])
def test_points_are_evenly_spread_over_the_sites_and_a_margin(town, grid, spacing):
    at = spots(candidates(town, grid=grid))
    gaps = KDTree(at).query(at, k=2)[0][:, 1]
    assert gaps.min() >= 0.6 * spacing
    assert np.median(gaps) == pytest.approx(spacing, rel=0.3)
    inside = np.random.default_rng(0).uniform(500, 2500, (500, 2))
    assert KDTree(at).query(inside)[0].max() < 1.1 * spacing
    assert 400 < shapely.distance(shapely.Polygon(CORNERS), shapely.points(at)).max() <= 500


def test_each_point_is_on_the_street_that_it_is_named_after(town):
    for name, x, y in candidates(town).values():
        kind, line = name.split()
        assert {"Avenue": x, "Street": y}[kind] == pytest.approx(int(line), abs=0.1)


@pytest.mark.parametrize(
    ("tags", "is_used"),
    [
        ({}, True),
        *(({"highway": kind}, False) for kind in ("motorway", "trunk", "primary_link")),
        *(({key: "yes"}, False) for key in ("bridge", "tunnel", "motorroad", "seasonal")),
        ({"access": "private"}, False),
        ({"highway": None, "route": "ferry", "motorcar": "yes"}, False),
    ],
    ids=str,
)
def test_only_streets_that_a_van_may_stop_on_are_used(tmp_path, tags, is_used):
    town = Map(tmp_path / "town.osm")
    town.street((0, 0), (0, 2000), (2000, 2000), (2000, 0), (0, 0), name="Ring")
    town.street((0, 0), (2000, 2000), name="Diagonal", **tags)
    town.street((2000, 0), (1300, 700), name="No Way Back", oneway="yes")
    town.street((200, 1200), (700, 1700), name="Adrift")
    found = candidates(town, [(0, 100), (2000, 100), (2000, 1900), (0, 1900)])
    assert {name for name, *_ in found.values()} == {"Ring", *["Diagonal"] * is_used}


def test_a_road_with_no_name_is_named_after_a_neighbour(tmp_path):
    town = Map(tmp_path / "town.osm")
    town.street((0, 0), (1000, 0), name="High Street")
    town.street((1000, 0), (1000, 2000))
    found = candidates(town, [(0, 0), (1000, 0), (1000, 2000)], "grid:200").values()
    assert {name for name, _, y in found if 0 < y < 450} == {"Off High Street"}
    assert {name for name, _, y in found if y > 500} == {"Unnamed road"}


def test_ids_keep_their_place_whatever_the_sites_speeds_and_closures(town):
    import geopandas as gpd

    whole = candidates(town)
    flood = shapely.box(*degrees((1030, 1030)), *degrees((1970, 1970)))
    closures = gpd.GeoDataFrame(geometry=[flood], crs=4326)
    fewer = candidates(town, CORNERS[:2], road_speeds={"residential": 7})
    flooded = candidates(town, closures=closures)
    assert 10 < len(fewer) < len(whole)
    assert fewer.items() <= whole.items()
    dry = {own: at for own, at in whole.items() if not all(1030 < v < 1970 for v in at[1:])}
    assert flooded == dry != whole


def test_a_site_far_off_the_map_does_not_stretch_the_grid(town):
    stray = [*CORNERS[:2], (1500, 90_000)]
    assert candidates(town, stray, drop_outside=True) == candidates(town, CORNERS[:2])
    with pytest.raises(InputError, match="of the same city"):
        candidates(town, stray[2:])


def test_a_point_between_the_sites_serves_both_where_neither_site_could(town):
    sites, options = table([(0, 1500), (3000, 1500)]), {"deadline": 3.5, "cv": 0}
    options["roads"] = town.write()
    assert len(georepair.plan(sites, **options).depots) == 2
    options["candidates"] = "grid:300"
    plan = georepair.plan(sites, **options)
    (depot,) = plan.depots
    for depots in (plan, [depot.id]):
        assert georepair.evaluate(sites, depots=depots, **options).sites == plan.sites
    assert (
        depot.id
        in georepair.travel_matrix(sites, roads=town.path, candidates="grid:300").candidates
    )
    assert georepair.compare(sites, **options).network.plan.cost == 1
    swept = georepair.sweep(sites, **options | {"deadline": [1.5, 3.5]})
    assert swept.to_frame()["cost"].tolist() == [2, 1]


def test_a_required_site_stays_a_candidate_at_its_own_cost(town):
    sites = table(CORNERS, status=["required", "", "", ""], cost=[7, 9, 9, 9])
    plan = georepair.plan(sites, roads=town.write(), candidates="grid:500")
    assert [(depot.id, depot.cost) for depot in plan.depots] == [("s0", 7)]
    assert any("holds for the required sites alone" in line for line in plan.provenance.warnings)


@pytest.mark.parametrize("text", ["grid", "grid:", "grid:0", "grid:-5", "grid:nan", "grid:1e9"])
def test_a_bad_spacing_is_refused(town, text):
    with pytest.raises(InputError, match="from 10 to 50,000, as in grid:300"):
        candidates(town, grid=text)


@pytest.mark.parametrize(
    ("travel", "flag"),
    [({"times": np.ones((4, 4))}, "--times"), ({"straight_line": True, "speed": 20}, "--straight")],
)
def test_a_grid_needs_roads(travel, flag):
    with pytest.raises(InputError, match=f"--candidates grid:300 .* {flag}"):
        georepair.plan(table(CORNERS), candidates="grid:300", **travel)


def test_too_many_points_are_refused_with_a_spacing_that_fits(town, monkeypatch):
    monkeypatch.setattr("georepair.study.opening.grid._MOST_POINTS", 200)
    with pytest.raises(InputError, match="the limit is 200") as refusal:
        candidates(town, grid="grid:100")
    assert len(candidates(town, grid=str(refusal.value).split()[-1].rstrip("."))) <= 200


def test_a_map_with_nowhere_to_stop_is_refused(tmp_path):
    town = Map(tmp_path / "town.osm")
    town.street((0, 0), (1000, 0), access="private")
    with pytest.raises(InputError, match="finds no open street"):
        candidates(town, [(0, 0), (1000, 0)])
