"""A user's files, read into located sites, travel times, trips and options."""

from georepair._csv import write_csv
from georepair.inputs.config import read_config
from georepair.inputs.matrices.read import Matrix, read_matrix
from georepair.inputs.sites.read import read_sites
from georepair.inputs.sites.sites import Sites, locate, osm_tag, take, unlocated
from georepair.inputs.trips.read import Trips, read_trips

__all__ = [
    "Matrix",
    "Sites",
    "Trips",
    "locate",
    "osm_tag",
    "read_config",
    "read_matrix",
    "read_sites",
    "read_trips",
    "take",
    "unlocated",
    "write_csv",
]
