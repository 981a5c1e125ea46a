"""Real roads: read them, tie sites to them, and route between the sites."""

from georepair.roads.basemap.names import district_names, street_names
from georepair.roads.basemap.water import water
from georepair.roads.closures.apply import apply_closures
from georepair.roads.download.place import DownloadedPlace, download_place
from georepair.roads.drawing import lines, reach
from georepair.roads.network import RoadNetwork
from georepair.roads.reading.load import load_roads
from georepair.roads.routing.conditional import conditional_roads
from georepair.roads.routing.map_edge import cut_short
from georepair.roads.routing.snapping import DEFAULT_MAX_SNAP_METRES, Snaps, is_apart, snap
from georepair.roads.routing.trips import Pairs, routes, times, trips
from georepair.roads.street_grid import street_grid

__all__ = [
    "DEFAULT_MAX_SNAP_METRES",
    "DownloadedPlace",
    "Pairs",
    "RoadNetwork",
    "Snaps",
    "apply_closures",
    "conditional_roads",
    "cut_short",
    "district_names",
    "download_place",
    "is_apart",
    "lines",
    "load_roads",
    "reach",
    "routes",
    "snap",
    "street_grid",
    "street_names",
    "times",
    "trips",
    "water",
]
