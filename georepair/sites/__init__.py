"""A user's files, read into located sites, travel times, trips and options."""

from georepair.sites.config import read_config
from georepair.sites.csv_out import write_csv
from georepair.sites.matrix import Matrix, read_matrix
from georepair.sites.read import read_sites
from georepair.sites.sites import Sites, locate, osm_tag, take, unlocated
from georepair.sites.trips import Trips, read_trips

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
