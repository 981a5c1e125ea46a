"""What the benchmarks share: the data folder, the paper's instances and table printing."""

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from georepair._cores import usable_cores
from georepair.model.problem import Problem, problem_from_pairs
from georepair.model.service import Service
from georepair.model.trip_times import TripTimes

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("GEOREPAIR_DATA", ROOT.parent / "shared" / "data"))
PAPER_SPEED_KPH = 25


def planar_problem(
    xy_km: np.ndarray, cost: np.ndarray, rate: np.ndarray, deadline: float, max_late: int
) -> Problem:
    """The paper's setting: every site a candidate, straight lines at 25 km/h, CV 0.1."""
    from scipy.spatial import KDTree

    tree = KDTree(xy_km)
    near = tree.sparse_distance_matrix(tree, deadline / 60 * PAPER_SPEED_KPH, output_type="ndarray")
    return problem_from_pairs(
        near["i"],
        near["j"],
        TripTimes.lognormal(near["v"] / PAPER_SPEED_KPH * 60, 0.1),
        cost=cost,
        rate=rate,
        service=Service(deadline=deadline, cv=0.1, max_late=max_late),
    )


def paper_instance(name: str, deadline: float, max_late: int) -> Problem:
    table = np.loadtxt(DATA / "instances" / name, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    return planar_problem(table[:, :2], table[:, 2].copy(), table[:, 3].copy(), deadline, max_late)


def covering_instance(name: str) -> Problem:
    """An OR-Library set covering file: our problem with certain travel times."""
    numbers = np.array((DATA / "scp" / name).read_text().split(), dtype=int)
    n_rows, n_columns = numbers[:2]
    columns, place = [], 2 + n_columns
    for _ in range(n_rows):
        columns.append(numbers[place + 1 : place + 1 + numbers[place]] - 1)
        place += 1 + numbers[place]
    site = np.repeat(np.arange(n_rows), list(map(len, columns)))
    return problem_from_pairs(
        np.concatenate(columns),
        site,
        TripTimes.lognormal(np.zeros(len(site)), 0),
        cost=numbers[2 : 2 + n_columns].astype(float),
        rate=np.ones(n_rows),
        service=Service(cv=0),
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"{usable_cores()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| " + " | ".join(header) + " |")
    print("|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
