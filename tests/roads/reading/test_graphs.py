import bz2
import copy
import gzip

import networkx as nx
import osmnx as ox
import pytest
import shapely

from georepair import InputError
from tests.roads.maps import NO_ROUTE, about, both_ways, degrees, load, seconds

WEST, EAST = (0, 0), (1000, 0)
STREET = {"highway": "residential", "maxspeed": "45"}


def graph_of(*edges):
    """Each edge is (tail, head, attributes), with its ends in metres."""
    graph, ids = nx.MultiDiGraph(crs="epsg:4326"), {}
    for tail, head, data in edges:
        for point in (tail, head):
            lon, lat = degrees(point)
            graph.add_node(ids.setdefault(point, len(ids)), x=lon, y=lat)
        graph.add_edge(ids[tail], ids[head], **data)
    return graph


def two_way(data, tail=WEST, head=EAST):
    return (tail, head, data | {"reversed": False}), (head, tail, data | {"reversed": True})


def test_the_faster_of_parallel_edges_counts_and_not_their_sum(each_search):
    graph = graph_of(*two_way(STREET | {"length": 1000}), *two_way(STREET | {"length": 600}))
    assert both_ways(load(graph), WEST, EAST) == about((60, 60))


def test_an_edge_of_no_length_is_free_and_not_closed(each_search):
    graph = graph_of(
        *two_way(STREET, (-100, 0), WEST),
        *two_way(STREET | {"length": 0}),
        *two_way(STREET, EAST, (1100, 0)),
    )
    assert seconds(load(graph), (-100, 0), (1100, 0)) == about(20)


def test_a_streets_directions_are_one_road_though_their_lengths_were_rounded_apart():
    graph = graph_of(
        (WEST, EAST, STREET | {"length": 1000.005}), (EAST, WEST, STREET | {"length": 1000.0051})
    )
    assert both_ways(load(graph), (400, 0), (600, 0)) == about((20, 20))


def test_a_reversed_edge_follows_the_backward_tags():
    graph = graph_of(*two_way(STREET | {"maxspeed:backward": "90"}))
    assert both_ways(load(graph), WEST, EAST) == about((100, 50))


@pytest.mark.parametrize("highway", ["footway", ["residential", "steps"], None])
def test_a_short_cut_that_is_not_wholly_road_is_left_out(highway):
    graph = graph_of(*two_way(STREET), *two_way({"highway": highway, "length": 10}))
    assert seconds(load(graph), WEST, EAST) == about(100)


@pytest.mark.parametrize("limits", [["45", "90"], ["90", "45"], "['90', '45']"])
def test_a_merged_edge_takes_its_lowest_limit_in_any_order(limits):
    graph = graph_of(*two_way(STREET | {"maxspeed": limits}))
    assert seconds(load(graph), WEST, EAST) == about(100)


def test_a_motorway_speed_that_osmnx_imputed_to_a_side_street_is_not_used():
    graph = graph_of(
        *two_way({"highway": "residential", "length": 1000}),
        *two_way({"highway": "motorway", "maxspeed": "120", "length": 4000}, EAST, (5000, 0)),
    )
    graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph))
    assert graph.edges[0, 1, 0]["speed_kph"] == 120
    network = load(graph)
    assert seconds(network, WEST, EAST) == about(144)
    assert "travel_time and speed_kph are not used" in network.notes[0]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"length": 1000, "travel_time": 77}, 77),
        ({"travel_time": 77}, 77),
        ({"speed_kph": 72}, 50),
        ({}, 144),
    ],
    ids=str,
)
def test_a_graph_with_no_road_classes_keeps_its_own_times(data, expected):
    assert seconds(load(graph_of(*two_way(data))), WEST, EAST) == about(expected)


def test_geometry_is_followed_whichever_way_it_is_stored():
    bent = shapely.LineString(map(degrees, [WEST, (0, 500), (1000, 500), EAST]))
    network = load(graph_of(*two_way(STREET | {"geometry": bent})))
    assert both_ways(network, WEST, (200, 500)) == about((70, 70))


def test_a_bollard_on_a_node_blocks_it():
    graph = graph_of(*two_way(STREET, WEST, (500, 0)), *two_way(STREET, (500, 0), EAST))
    graph.nodes[1]["barrier"] = "bollard"
    assert seconds(load(graph), WEST, EAST) == NO_ROUTE


def test_an_extract_and_osmnx_s_graphs_of_it_give_the_same_times(ring, tmp_path):
    ring.way((0, 0), (400, -300), (1000, 0), highway="primary", oneway="-1")
    ring.way((0, 0), (1000, 0), highway="footway")
    places = (0, 200), (200, -150)
    expected = both_ways(ring.network(), *places)
    assert expected == about((20 + 130 + 50 + (670.82 + 250) * 3.6 / 65 - 20, 20 + 250 * 3.6 / 65))

    graph = ox.graph_from_xml(ring.path, simplify=False)
    ox.save_graphml(graph, plain := tmp_path / "town.graphml")
    (gz := tmp_path / "town.graphml.gz").write_bytes(gzip.compress(plain.read_bytes()))
    (bz := tmp_path / "town.graphml.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    before = copy.deepcopy(graph)
    for source in (graph, ox.project_graph(graph), plain, gz, bz):
        assert both_ways(load(source), *places) == about(expected)
    assert nx.utils.graphs_equal(graph, before)


def test_two_way_streets_stored_one_way_are_pointed_out():
    network = load(graph_of((WEST, EAST, STREET | {"oneway": False})))
    assert "1 edge marked as two-way but stored in one direction" in network.warnings[0]
    assert both_ways(network, WEST, EAST) == about((100, NO_ROUTE))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda graph: graph.nodes[1].pop("x"), "node 1: its x and y are missing"),
        (lambda graph: graph.nodes[1].update(x=500_000), "not longitudes and latitudes"),
        (lambda graph: graph.graph.update(crs="mars"), "its crs, 'mars', is unknown"),
        (lambda graph: graph.edges[0, 1, 0].update(length=-3), "from 0 to 1: its length is -3"),
        (lambda graph: graph.edges[0, 1, 0].update(geometry="LINE"), "geometry is not a line"),
        (lambda graph: graph.clear_edges(), "holds no road"),
        (lambda graph: graph.clear(), "holds no road"),
    ],
)
def test_a_faulty_graph_is_refused(spoil, message):
    graph = graph_of(*two_way(STREET))
    spoil(graph)
    with pytest.raises(InputError, match=message):
        load(graph, around=(30, 0, 30, 0))


def test_an_undirected_graph_is_refused():
    with pytest.raises(InputError, match="one-way streets are lost"):
        load(graph_of(*two_way(STREET)).to_undirected())


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_truncated_graphml_is_refused(tmp_path, pack):
    path = tmp_path / "cut.graphml"
    nx.write_graphml(graph_of(*((WEST, (x, 1), STREET) for x in range(200))), path)
    path.write_bytes(pack(path.read_bytes())[:-20])
    with pytest.raises(InputError, match=r"cut\.graphml cannot be .* cut short"):
        load(path)


@pytest.mark.parametrize(
    "crs", ["{'init': 'epsg:4326'}", {"init": "epsg:4326"}, "+init=epsg:4326 +no_defs", "WGS84"]
)
def test_a_crs_as_old_versions_of_osmnx_wrote_it(crs):
    graph = graph_of(*two_way(STREET))
    graph.graph["crs"] = crs
    assert both_ways(load(graph), WEST, EAST) == about((100, 100))


def test_a_graph_says_what_it_has_lost_and_obeys_what_it_has_kept():
    middle = (500, 0)
    graph = graph_of(*two_way(STREET, WEST, middle), *two_way(STREET, middle, EAST))
    assert "no barriers, vehicle bans or turn restrictions" in load(graph).notes[0]
    graph.nodes[1]["barrier"] = "bollard"
    network = load(graph)
    assert "no vehicle bans or turn restrictions" in network.notes[0]
    assert seconds(network, WEST, EAST) == NO_ROUTE
