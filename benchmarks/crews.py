"""Plan depots and crews, and check each plan by a longer simulation on another seed.

Each case runs in a process of its own, for its peak memory. Name cases to run only those.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import georepair
from benchmarks.common import DATA, print_table
from georepair._text import amount, percent
from tests import crew_oracle

CITY = georepair.manhattan()
CREWS = {"repair_minutes": 120, "crew_cost": 3, "slowdown": 2}
MANHATTAN = CREWS | {"sites": CITY.sites, "roads": CITY.roads, "merge": False, "cv": 0.4}
PORTO_ALEGRE = CREWS | {
    "sites": DATA / "cities" / "porto_alegre_stops.csv",
    "roads": DATA / "cities" / "porto_alegre.osm.pbf",
    "deadline": 15,
}
CASES: dict[str, dict[str, Any]] = {
    "Manhattan, rate 4, max late 2": MANHATTAN,
    "Manhattan, rate 40, max late 15": MANHATTAN | {"rate": 40, "max_late": 15},
    "Manhattan, rate 117, max late 3%": MANHATTAN | {"rate": 117, "max_late": "3%"},
    "Manhattan, rate 40, max late 15, own dispatch": MANHATTAN
    | {"rate": 40, "max_late": 15, "dispatch": "own"},
    "Porto Alegre, rate 1, max late 5": PORTO_ALEGRE | {"rate": 1, "max_late": 5},
}
SHIFTS = [
    {"name": "early", "hours": "6-14", "cost": 1},
    {"name": "late", "hours": "14-22", "cost": 1},
    {"name": "night", "hours": "22-6", "cost": 1.4},
]
SHARES_OF_THE_SHIFTS = (0.5, 0.38, 0.12)
PRIORITIES = [
    {"name": "urgent", "share": 0.1, "deadline": 30},
    {"name": "routine", "share": 0.9, "deadline": 240},
]
IN_SHIFTS = MANHATTAN | {"rate": 40, "max_late": 30, "shifts": SHIFTS}
BY_PRIORITY = MANHATTAN | {"rate": 117, "max_late": "3%", "priorities": PRIORITIES}
CASES |= {
    "Manhattan, rate 40, max late 30, three shifts": IN_SHIFTS,
    "Manhattan, rate 117, max late 3%, two priorities": BY_PRIORITY,
}


def options_of(case: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With shifts, a failure fit in the folder gives the rate and each shift's share of calls."""
    if "shifts" not in case:
        return case
    options, stations = dict(case), georepair.locate_sites(case["sites"], merge=False).to_frame()
    rate, day = options.pop("rate"), np.roll(np.repeat(SHARES_OF_THE_SHIFTS, 8), 6) / 8
    fit = {
        "format_version": 1,
        "sites_listed": True,
        "sites": [{"id": own, "rate": rate} for own in stations["id"]],
        "pattern": {"hour_shares": (np.tile(day, 7) / 7).tolist()},
    }
    (folder / "failures.json").write_text(json.dumps(fit), encoding="utf-8")
    return options | {"failures": folder / "failures.json"}


def measure(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        options, started = options_of(CASES[name], Path(folder)), time.perf_counter()
        plan = georepair.plan(**options)
        seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    again = georepair.simulate(plan, seed=1)
    assert plan.staffing and plan.lower_bound
    return [
        name,
        f"{len(plan.depots)} / {sum(depot.crews or 0 for depot in plan.depots)}",
        f"{amount(plan.cost)} / {amount(plan.lower_bound)}",
        f"{percent(plan.p_within_max_late)} ({percent(plan.staffing.p_within_max_late_ci[0])})",
        percent(again.p_within_max_late),
        f"{seconds:.0f}",
        f"{peak:.2f}",
    ]


def plans(names: list[str]) -> Iterator[list[object]]:
    georepair.plan(**MANHATTAN, max_iterations=1)  # so that no case pays for the compiler
    for name in names:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(measure, name).result()


def speeds() -> Iterator[list[object]]:
    """Ours against the plain event simulation that the tests judge it by."""
    options = {name: MANHATTAN[name] for name in ("roads", "merge", "slowdown")}
    matrix = georepair.travel_matrix(CITY.sites, **options)
    free = georepair.plan(CITY.sites, **options, cv=0.4, rate=40, max_late=15)
    minutes = matrix.minutes[[matrix.candidates.index(depot.id) for depot in free.depots]]
    rate, crews = [site.rate for site in free.sites], [2] * len(minutes)

    def plain(years: int) -> float:
        calls = crew_oracle.poisson_calls(rate, years, 120, 0.4, np.random.default_rng(0))
        return crew_oracle.by_events(calls, minutes.tolist(), crews, 30).sum() / years

    def ours(years: int) -> float:
        played = georepair.simulate(
            free, repair_minutes=120, crews=2, dispatch="nearest", years=years
        )
        return played.mean_late

    for label, play, years in (("Plain Python events", plain, 100), ("`simulate`", ours, 5000)):
        started = time.process_time()
        late = play(years)
        yield [label, f"{late:.1f}", f"{years * sum(rate) / (time.process_time() - started):,.0f}"]


if __name__ == "__main__":
    chosen = [name for name in CASES if all(word in name for word in sys.argv[1:])]
    header = ["Case", "Depots / crews", "Cost / bound", "Good years (low end)", "On another seed"]
    print_table([*header, "Seconds", "GB"], plans(chosen))
    print()
    print_table(["Simulation", "Late a year", "Calls a CPU second"], speeds())
