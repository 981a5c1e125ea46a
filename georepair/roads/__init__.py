"""Real roads: read them, tie sites to them, and route between the sites."""

from georepair.roads.closures import apply_closures
from georepair.roads.drawing import lines, reach
from georepair.roads.load import load_roads
from georepair.roads.network import RoadNetwork
from georepair.roads.place import Place, download_place
from georepair.roads.routing import Pairs, routes, times, trips
from georepair.roads.snapping import DEFAULT_MAX_SNAP_METRES, Snaps, snap

__all__ = [
    "DEFAULT_MAX_SNAP_METRES",
    "Pairs",
    "Place",
    "RoadNetwork",
    "Snaps",
    "apply_closures",
    "download_place",
    "lines",
    "load_roads",
    "reach",
    "routes",
    "snap",
    "times",
    "trips",
]
