"""Speeds by area: how much longer than the city's norm each road takes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from georepair._ragged import offsets_of, owners
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.roads import RoadNetwork
from georepair.roads.geometry import Plane
from georepair.roads.retiming import retimed
from georepair.roads.speeds import CLASSES

TERMS_A_CELL = 4
LARGEST_TERM = 2.0
_CELL_METRES, _MOST_PIECES_A_LINK = 500.0, 200
_HIGHWAYS = [kind for kind, name in enumerate(CLASSES) if name.startswith(("motorway", "trunk"))]
_CELLS_ACROSS = 2**26


@dataclass(frozen=True, kw_only=True)
class AreaSpeeds:
    """Square cells of `metres`, counted east and north from (`lon`, `lat`).

    Each of `cells` is: east, north, the trips through it, and a, b, c, d. A street on the bearing
    t takes exp(a + b cos 2t + c sin 2t) times its usual time, since avenues and cross streets
    differ, and a motorway or trunk road exp(d) times. Roads in no listed cell are unchanged.
    """

    lon: float
    lat: float
    metres: float
    cells: tuple[tuple[int, int, int, float, float, float, float], ...]

    def __post_init__(self) -> None:
        if not (abs(self.lon) <= 180 and abs(self.lat) <= 90 and self.metres >= 10):
            raise InputError("lon and lat must be a position, and metres at least 10")
        if not self.cells or any(max(map(abs, cell[3:])) > LARGEST_TERM for cell in self.cells):
            raise InputError(f"cells must be listed, with terms of at most ±{LARGEST_TERM:g}")
        if any(max(map(abs, cell[:2])) >= _CELLS_ACROSS / 2 for cell in self.cells):
            raise InputError("cells must lie on the globe")

    @property
    def grid(self) -> "Grid":
        return Grid(Plane(self.lon, self.lat), self.metres)

    @property
    def keys(self) -> Ints:
        return key_of(np.array([cell[:2] for cell in self.cells]))

    def factors(self, network: RoadNetwork) -> Floats:
        """What each link's time is multiplied by."""
        terms = np.array([cell[3:] for cell in self.cells]).ravel()
        return np.exp(self.grid.pieces(network).design(self.keys) @ terms)

    def has_trips_at(self, lon: Floats, lat: Floats) -> Bools:
        return np.isin(self.grid.keys_at(np.column_stack([lon, lat])), self.keys)


def with_area_speeds(network: RoadNetwork, speeds: AreaSpeeds) -> RoadNetwork:
    return retimed(network, speeds.factors(network))


class Pieces(NamedTuple):
    """Links cut short enough to lie in one cell. `terms` are each piece's part of its link's."""

    link: Ints
    key: Ints
    terms: Floats

    def design(self, keys: Ints) -> Any:
        """The sparse matrix from these cells' terms to the logarithm of each link's factor."""
        from scipy.sparse import csr_array

        order = np.argsort(keys)
        cell = order[np.searchsorted(keys, self.key, sorter=order).clip(max=len(keys) - 1)]
        piece, term = np.nonzero(self.terms * (keys[cell] == self.key)[:, None])
        entries = self.terms[piece, term], (self.link[piece], TERMS_A_CELL * cell[piece] + term)
        return csr_array(entries, shape=(self.link[-1] + 1, TERMS_A_CELL * len(keys)))


class Grid(NamedTuple):
    plane: Plane
    metres: float

    def keys_at(self, points: Floats) -> Ints:
        return key_of(self.plane.flatten(points) // self.metres)

    def pieces(self, network: RoadNetwork) -> Pieces:
        links = network._model.links
        counts = np.ceil(2 * links.metres / self.metres).clip(1, _MOST_PIECES_A_LINK).astype(int)
        offsets = offsets_of(counts)
        link = owners(offsets)
        rank, share = np.arange(len(link)) - offsets[link], 1 / counts[link]
        start, end = (self.plane.flatten(links.lines.at(link, (rank + k) * share)) for k in (0, 1))
        turn = 2 * np.arctan2(*(end - start).T)
        is_highway = np.isin(links.kind[link], _HIGHWAYS)
        is_street = ~is_highway & (links.kind[link] != CLASSES.index("ferry"))
        terms = [is_street, is_street * np.cos(turn), is_street * np.sin(turn), is_highway]
        key = key_of((start + end) / 2 // self.metres)
        return Pieces(link, key, np.column_stack(terms) * share[:, None])


def busy_cells(network: RoadNetwork, links: Any, fewest: int, most: int) -> tuple[Grid, Ints, Any]:
    """The finest grid on which at `most` cells are passed by `fewest` trips, and those cells.

    `links` holds each trip's minutes on each link. Also gives them by cell, as sparse columns.
    """
    from scipy.sparse import csr_array

    centre = network._model.plane
    grid = Grid(Plane(round(centre.lon, 4), round(centre.lat, 4)), _CELL_METRES)
    while True:
        link, key, _ = grid.pieces(network)
        keys, cell = np.unique(key, return_inverse=True)
        minutes = (links @ csr_array((1 / np.bincount(link)[link], (link, cell)))).tocsc()
        busy = np.flatnonzero(np.diff(minutes.indptr) >= fewest)
        if len(busy) <= most:
            return grid, keys[busy], minutes[:, busy]
        grid = grid._replace(metres=grid.metres + _CELL_METRES / 2 * (1 + grid.metres // 2000))


def key_of(cells: Floats | Ints) -> Ints:
    """One number for each row of east and north."""
    east, north = (cells.astype(np.int64) + _CELLS_ACROSS // 2).T
    return east * _CELLS_ACROSS + north


def cells_of(keys: Ints) -> Ints:
    return np.column_stack(np.divmod(keys, _CELLS_ACROSS)) - _CELLS_ACROSS // 2
