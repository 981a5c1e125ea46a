"""Fit one month, plan Manhattan for 25 minutes, and judge the plan by the next twelve months.

The judge uses no fit. A leg's chance of lateness is the share of its nearest clean trips that
would have been late, each scaled to the leg's time on empty roads. Nearness is in both ends and in
that time. Name months, such as 2012-03, to run only those.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import poisson

import georepair
from benchmarks.common import print_table
from benchmarks.traffic_common import CITY, months, routed
from georepair._types import Floats
from georepair.roads.geometry import Plane

DEADLINE, NEIGHBOURS, BLANKET = 25, 500, 1.05
# A trip a tenth longer is as unlike a leg as one that ends 200 m away.
METRES_A_LOG_MINUTE = 2000
PLANE = Plane(-73.97, 40.77)
PLANS = ("Lognormal", "Lognormal + 5%", "This fit")


class Month(NamedTuple):
    """Its routable trips. `ends` are rows of both ends' lon and lat."""

    ends: Floats
    routed: Floats
    minutes: Floats
    hour: Floats
    is_clean: Floats


def read_month(path: Path, roads: georepair.RoadNetwork) -> Month:
    seen = routed(path, roads)
    log, kept = seen.log, (seen.metres >= 200) & (seen.minutes > 0)
    row = seen.row[kept]
    ends = np.hstack([log.starts[row], log.ends[row]])
    return Month(ends, seen.routed[kept], seen.minutes[kept], log.hour[row], log.skipped[row] == "")


def lognormal_fit(month: Month) -> dict[str, object]:
    """As release 1.0 fits: by hour and length, less the trips five deviations from the median."""
    ratio = np.log(month.minutes / month.routed)
    away = np.abs(ratio - np.median(ratio))
    kept = away <= 5 * 1.4826 * np.median(away)
    ratio, minutes, hour = ratio[kept], month.routed[kept], month.hour[kept].astype(int)
    shortest, reference, longest = np.quantile(minutes, [0.01, 0.5, 0.99])
    length, slower, wider = np.log(minutes.clip(shortest, longest) / reference), 0.0, 0.0

    def by_hour(values: Floats, weight: Floats) -> Floats:
        prior = 10 * np.average(values, weights=weight)
        return (np.bincount(hour, weight * values, 24) + prior) / (np.bincount(hour, weight) + 10)

    for _ in range(8):
        weight = np.exp(-2 * wider * length)
        centre = by_hour(ratio - slower * length, weight)
        miss = ratio - slower * length - centre[hour]
        variance = by_hour(weight * miss**2, np.ones(len(miss)))
        precision = weight / variance[hour]
        slower += (precision * miss) @ length / (precision @ length**2)
        wider += (precision * miss**2 - 1) @ length / (2 * length @ length)
    levels = [
        {"slowdown": np.exp(mean + var / 2), "cv": np.expm1(var) ** 0.5, "trips": trips}
        for mean, var, trips in zip(centre, variance, np.bincount(hour).tolist(), strict=True)
    ]
    terms = {"shortest_minutes": shortest, "reference_minutes": reference}
    terms |= {"longest_minutes": longest, "slowdown_power": slower, "spread_power": wider}
    return {"format_version": 1, **levels[0], "levels": levels, "by_length": terms}


class Judge:
    def __init__(self, year: list[Month], roads: georepair.RoadNetwork) -> None:
        trips = Month(*map(np.concatenate, zip(*year, strict=True)))
        self.pace = (trips.minutes / trips.routed)[trips.is_clean]
        self.tree = KDTree(_likeness(trips.ends, trips.routed)[trips.is_clean])
        self.empty = georepair.travel_matrix(CITY.sites, roads=roads, merge=False)

    def good_year(self, plan: georepair.Plan) -> float:
        depots, number = {depot.id: depot for depot in plan.depots}, self.empty.sites.index
        legs = [(depots[site.depot], site) for site in plan.sites if site.depot != site.id]
        ends = np.array([(depot.lon, depot.lat, site.lon, site.lat) for depot, site in legs])
        minutes = np.array([self.empty.minutes[number(d.id), number(s.id)] for d, s in legs])
        near = self.tree.query(_likeness(ends, minutes.clip(0.01)), NEIGHBOURS)[1]
        late = (self.pace[near] * minutes[:, None] > DEADLINE).mean(axis=1)
        return poisson.cdf(plan.service.max_late, late @ [site.rate for _, site in legs])


def _likeness(ends: Floats, minutes: Floats) -> Floats:
    places = [PLANE.flatten(ends[:, :2]), PLANE.flatten(ends[:, 2:])]
    return np.column_stack([*places, METRES_A_LOG_MINUTE * np.log(minutes)])


def plan_on(roads: georepair.RoadNetwork, traffic: object, slowdown: float = 1) -> georepair.Plan:
    options = {"deadline": DEADLINE, "merge": False, "time_limit": 10, "slowdown": slowdown}
    return georepair.plan(CITY.sites, roads=roads, traffic=traffic, **options)


def rows(chosen: list[str]) -> Iterator[list[str]]:
    roads, files, read, results = georepair.load_roads(CITY.roads), months(), {}, []
    for first, path in enumerate(files[:-12]):
        if chosen and path.stem not in chosen:
            continue
        read = {p: read.get(p) or read_month(p, roads) for p in files[first : first + 13]}
        month, *year = read.values()
        with tempfile.TemporaryDirectory() as folder:
            old = Path(folder, "traffic.json")
            old.write_text(json.dumps(lognormal_fit(month)))
            plans = [plan_on(roads, old), plan_on(roads, old, BLANKET)]
        plans.append(plan_on(roads, georepair.calibrate(path, roads=roads)))
        judge = Judge(year, roads)
        results.append([(len(plan.depots), judge.good_year(plan)) for plan in plans])
        yield [path.stem, *_cells(results[-1])]
    yield ["Mean", *_cells(np.mean(results, axis=0))]


def _cells(results: list[tuple[float, float]]) -> list[str]:
    return [cell for depots, chance in results for cell in (f"{depots:.3g}", f"{chance:.2%}")]


if __name__ == "__main__":
    columns = [label for plan in PLANS for label in (f"{plan}: depots", "Good years")]
    print_table(["Month fitted", *columns], rows(sys.argv[1:]))
