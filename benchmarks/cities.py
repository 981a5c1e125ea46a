"""Solver problems on real roads, with equal costs."""

from benchmarks.common import DATA
from georepair import manhattan
from georepair.model.problem import Problem
from georepair.options.run import parse_options
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader

MANHATTAN_SLOWDOWN = 2


def road_problem(sites: object, **options: object) -> Problem:
    return open_study(Reader(parse_options("plan", {"sites": sites, **options}))).problem()


def manhattan_problem(cv: float, deadline: float) -> Problem:
    city = manhattan()
    return road_problem(
        city.sites, roads=city.roads, slowdown=MANHATTAN_SLOWDOWN, cv=cv, deadline=deadline
    )


def porto_alegre_problem() -> Problem:
    return road_problem(
        DATA / "cities" / "porto_alegre_stops.csv",
        roads=DATA / "cities" / "porto_alegre.osm.pbf",
        slowdown=2,
        cv=0.3,
        deadline=15,
        rate=1,
        max_late=5,
    )
