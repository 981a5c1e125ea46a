"""Routed times against networkx, which is given graphs built here from the same facts."""

import gzip
import math
import sys
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

import georepair
from georepair import roads
from georepair.roads.speeds import CLASS_KPH
from tests.roads.maps import NO_ROUTE, about, load, metres, seconds_between, snapped

SIDE, BLOCK = 5, 300


def random_grid(town, rng):
    """Draw streets of one block each. Return their arcs, with the way and the seconds of each."""
    arcs = nx.DiGraph()
    for ends in nx.grid_2d_graph(SIDE, SIDE).edges:
        if rng.random() < 0.1:
            continue
        tail, head = ((BLOCK * x, BLOCK * y) for x, y in ends)
        limit, oneway = int(rng.integers(10, 100)), str(rng.choice(["no", "no", "yes", "-1"]))
        way = town.street(tail, head, maxspeed=str(limit), oneway=oneway)
        driven = [(tail, head)] * (oneway != "-1") + [(head, tail)] * (oneway != "yes")
        arcs.add_edges_from(driven, way=way, weight=BLOCK * 3.6 / (0.8 * limit))
    return arcs


def core_of(arcs):
    return arcs.subgraph(max(nx.strongly_connected_components(arcs), key=len))


def add_sites(arcs, rng, count):
    """Split arcs at random points, some sharing a street and some at junctions."""
    streets = sorted({tuple(sorted(edge)) for edge in core_of(arcs).edges})
    chosen = [streets[k] for k in rng.integers(len(streets), size=count // 2)] * 2
    sites = [tuple(np.add(a, np.subtract(b, a) * rng.integers(7) // 6).tolist()) for a, b in chosen]
    split = nx.DiGraph()
    for tail, head, weight in arcs.edges(data="weight"):
        between = [s for s in sites if math.dist(tail, s) + math.dist(s, head) == BLOCK]
        for a, b in pairwise(sorted({tail, head, *between}, key=lambda s: math.dist(tail, s))):
            split.add_edge(a, b, weight=weight * math.dist(a, b) / BLOCK)
    return split, sites


def table_of(graph, sources, goals):
    rows = (nx.single_source_dijkstra_path_length(graph, source) for source in sources)
    return np.array([[row.get(goal, NO_ROUTE) for goal in goals] for row in rows])


@pytest.mark.parametrize("seed", range(12))
def test_times_between_points_on_random_streets(town, each_search, seed):
    rng = np.random.default_rng(seed)
    split, sites = add_sites(random_grid(town, rng), rng, 24)
    network = town.network()
    snaps = snapped(network, *sites)
    table = seconds_between(network, snaps)
    assert table == about(table_of(split, sites, sites))

    limit = float(np.median(table))
    near = roads.times(network, snaps, snaps, limit_minutes=(limit + 1e-6) / 60)
    expected = np.argwhere(table <= limit + 1e-6)
    assert np.column_stack([near.origin, near.destination]).tolist() == expected.tolist()
    assert near.minutes * 60 == pytest.approx(table[table <= limit + 1e-6])

    few = roads.times(network, snaps, snaps.take(range(5)), limit_minutes=(limit + 1e-6) / 60)
    for column in ("origin", "destination", "minutes"):
        assert getattr(few, column).tolist() == getattr(near, column)[near.destination < 5].tolist()

    order = rng.permutation(len(sites))
    minutes, lengths = roads.trips(network, snaps, snaps.take(order))
    assert minutes * 60 == pytest.approx(table[np.arange(len(sites)), order])
    for k, route in enumerate(map(metres, roads.routes(network, snaps, snaps.take(order)))):
        steps = np.abs(np.diff(route, axis=0))
        assert route[[0, -1]] == about(np.array([sites[k], sites[order[k]]]))
        assert steps.min(axis=1) == about(0), "a route keeps to the streets"
        assert steps.sum() == pytest.approx(lengths[k], abs=0.2)


def restrict_at_random(town, arcs, rng):
    """Return the runs of junctions that the new restrictions forbid."""
    forbidden, required = set(), {}
    for _ in range(40):
        run = [list(arcs)[rng.integers(len(arcs))]]
        for _ in range(rng.integers(2, 4)):
            onward = [node for node in arcs[run[-1]] if node not in run]
            run += [onward[rng.integers(len(onward))]] if onward else []
        if len(run) < 3:
            continue
        first, *via, last = (arcs.edges[arc]["way"] for arc in pairwise(run))
        rule = "only_straight_on" if rng.random() < 0.2 else "no_left_turn"
        town.restrict(first, via or run[1], last, restriction=rule)
        if rule.startswith("no"):
            forbidden.add(tuple(run))
        else:
            required.setdefault(tuple(run[:-1]), set()).add(run[-1])
    others = {(*run, n) for run, ends in required.items() for n in arcs[run[-1]] if n not in ends}
    return forbidden | others


def journeys(arcs, forbidden):
    """A graph whose states are the last three junctions passed."""
    arms = Counter(node for edge in arcs.to_undirected().edges for node in edge)
    mid_street = {n for n in arcs if arms[n] == arcs.in_degree(n) == arcs.out_degree(n) == 2}
    states, waiting = nx.DiGraph(), [(node,) for node in arcs]
    for state in waiting:
        states.add_edge(state, ("arrived", state[-1]), weight=0)
        for node, data in arcs[state[-1]].items():
            run = (*state, node)
            turns_mid_street = len(run) > 2 and node == run[-3] and run[-2] in mid_street
            if not (turns_mid_street or run in forbidden or run[-3:] in forbidden):
                waiting += [run[-3:]] * (run[-3:] not in states)
                states.add_edge(state, run[-3:], weight=data["weight"])
    return states


@pytest.mark.parametrize("seed", range(12))
def test_times_under_random_turn_restrictions(town, each_search, seed):
    rng = np.random.default_rng(seed)
    arcs = random_grid(town, rng)
    states = journeys(arcs, restrict_at_random(town, arcs, rng))
    network = town.network()
    snaps = snapped(network, *arcs)
    unmoved = np.flatnonzero((snaps.metres < 0.1) & (snaps.link >= 0))
    nodes = [list(arcs)[k] for k in unmoved]
    expected = table_of(states, [(node,) for node in nodes], [("arrived", n) for n in nodes])
    assert seconds_between(network, snaps.take(unmoved)) == about(expected)
    assert (expected > table_of(arcs, nodes, nodes) + 1).any(), "some restriction must bind"


@pytest.fixture(scope="module")
def manhattan():
    """The network, some junctions on it, and networkx's seconds between them."""
    path = georepair.manhattan().roads
    with gzip.open(path) as file:
        graph = nx.read_graphml(file, force_multigraph=True)
    for *_, data in graph.edges(data=True):
        number, _, unit = data.get("maxspeed", "0").partition(" ")
        limit = float(number) * (1.609344 if unit == "mph" else 1)
        data["weight"] = float(data["length"]) * 3.6 / (0.8 * limit or CLASS_KPH[data["highway"]])
    # The rules for roads that are not open to all have tests of their own.
    for *_, data in graph.edges(data=True):
        data.pop("access", None)
    network, nodes = load(graph), list(graph)[::100]
    snaps = roads.snap(network, *([float(graph.nodes[n][axis]) for n in nodes] for axis in "xy"))
    unmoved = np.flatnonzero(snaps.metres < 1e-6)
    nodes = [nodes[k] for k in unmoved]
    return network, snaps.take(unmoved), table_of(graph, nodes, nodes)


def test_manhattan(manhattan, each_search):
    network, snaps, expected = manhattan
    assert len(snaps) > 30
    assert seconds_between(network, snaps) == pytest.approx(expected, abs=1e-5)


def test_the_bundled_city_is_routed_without_the_compiler(monkeypatch):
    monkeypatch.setitem(sys.modules, "georepair.roads.routing.bucket_search", None)
    city = georepair.manhattan()
    assert np.isfinite(georepair.travel_matrix(city.sites, roads=city.roads).minutes).all()


def test_very_slow_and_very_quick_edges_in_one_search(town, each_search):
    for x, y in product(range(0, 40, 2), (0, 2)):
        town.street((x, y), (x + 2, 2 - y))
        town.street((x, y), (x + 2, y))
    town.street((40, 0), (900_040, 0), maxspeed="1")
    network = town.network()
    table = seconds_between(network, snapped(network, (0, 0), (40, 0), (900_040, 0)))
    assert table[0] == pytest.approx([0, 4, 4 + 900_000 * 4.5], abs=0.1)


def test_no_origins_or_no_destinations_give_no_pairs(ring, each_search):
    network = ring.network()
    some = snapped(network, (0, 0))
    for ends in ((some, some.take([])), (some.take([]), some)):
        assert roads.times(network, *ends).minutes.tolist() == []
    assert roads.routes(network, some.take([]), some.take([])) == []


@pytest.mark.parametrize("street_ends", [1000, 400])
def test_neighbours_far_from_the_road_do_not_go_by_way_of_it(town, each_search, street_ends):
    town.street((0, 0), (street_ends, 0))
    network = town.network()
    places = snapped(network, (500, 300), (520, 300), (200, 60), (220, 60))
    found = roads.times(network, places, places).minutes.reshape(4, 4) * 60
    assert found[0, 1] == found[1, 0] == about(20 * 0.36)
    assert found[2, 3] == about(120 * 0.36 + 2)
    pair = places.take([0]), places.take([1])
    assert roads.trips(network, *pair)[1][0] == about(20)
    assert metres(roads.routes(network, *pair)[0]) == about(np.array([(500, 300), (520, 300)]))
