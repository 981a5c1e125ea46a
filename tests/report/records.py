"""Small results, made by hand: a west and an east depot on one street, with two sites each."""

from dataclasses import replace

import numpy as np

from georepair._polyline import encode
from georepair.model.service import Service
from georepair.model.solution import Step
from georepair.results.base import Geometry, InputFile, Provenance
from georepair.results.calibration import Calibration, TailCheck
from georepair.results.comparison import Approach, Comparison, Repair, Trip
from georepair.results.plan import Addition, Depot, LeftOut, Place, Plan, Score, ServedSite
from georepair.results.simulation import SimulatedDepot, SimulatedSite, Simulation
from georepair.results.sweep import RecurringDepot, Scenario, Sweep, TightestDeadline
from georepair.travel.traffic import Level, Traffic

IDS = ("007", "B", "C", "D")
NAMES = ("Westgate", "Canal St", "Canal St", "São Bento 人民广场")
SPOTS = ((8.00, 47.00), (8.01, 47.01), (8.04, 47.00), (8.05, 47.01))
AWKWARD = (
    "{{7*7}}",
    "Gate {#3",
    "{% raw %}",
    "${document.title='ran'}",
    "</script><script>document.title='ran'</script>",
    "<!--<script>",
    "<img src=x onerror=\"document.title='ran'\">",
    "back`tick \\ slash\\",
    "\"double\" & 'single' &amp;",
    "=1+1",
    "@SUM(A1), -2",
    "__proto__",
    "人民广场 🚇 محطة",
)
AWKWARD_COMMAND = " ".join(["georepair plan --forbid", *AWKWARD])
SERVICE = Service(deadline=10)
PROVENANCE = Provenance(
    command="georepair plan sites.csv --roads town.osm --deadline 10",
    settings={"deadline": 10.0, "slowdown": 1.0},
    versions={"georepair": "1.0"},
    inputs=(InputFile(role="sites", name="sites.csv", sha256="ab" * 32),),
    assumptions=("Failures are independent.",),
    warnings=("The times are free-flow.",),
    credits=("Roads © OpenStreetMap contributors",),
)


def score(*uncovered, expected_late=0.2):
    return Score(
        meets_service=not uncovered,
        expected_late=expected_late,
        p_within_max_late=SERVICE.p_within_max_late(expected_late),
        uncovered=uncovered,
    )


def line(*points):
    return encode([np.array(points)])[0]


def place_of(record):
    return {key: getattr(record, key) for key in ("id", "name", "lon", "lat")}


def site(identifier, name, spot, depot, minutes=5.0, p_late=0.01):
    return ServedSite(
        id=identifier,
        name=name,
        lon=spot[0],
        lat=spot[1],
        rate=4.0,
        deadline=10.0,
        depot=depot,
        minutes=minutes,
        cv=0.3,
        p_late=p_late,
        covered=p_late <= 0.05,
        backup=None,
    )


def plan_of(sites, geometry=None):
    """A plan that opens every site that serves itself."""
    depots = []
    for home in (one for one in sites if one.depot == one.id):
        served = [one for one in sites if one.depot == home.id]
        depots.append(
            Depot(
                **place_of(home),
                cost=1.0,
                required=False,
                capacity=None,
                site_count=len(served),
                load=4.0 * len(served),
                expected_late=sum(4 * one.p_late for one in served),
                if_lost=score(*(one.id for one in served), expected_late=8.0),
            )
        )
    late, cost = sum(one.rate * one.p_late for one in sites), float(len(depots))
    return Plan(
        status="optimal",
        cost=cost,
        lower_bound=cost,
        gap=0.0,
        meets_service=all(one.covered for one in sites),
        expected_late=late,
        late_budget=SERVICE.late_budget,
        p_within_max_late=SERVICE.p_within_max_late(late),
        headroom=1.08,
        breaches=(),
        best_addition=None,
        solver="auto",
        stopped_by="proof",
        solve_seconds=0.4,
        service=SERVICE,
        depots=tuple(depots),
        sites=tuple(sites),
        left_out=(),
        provenance=PROVENANCE,
        history=(Step(0.1, 1, 0.5, None), Step(0.2, 9, 1.0, cost + 1), Step(0.4, 30, cost, cost)),
        geometry=geometry or Geometry(),
    )


def town_plan(ids=IDS, names=NAMES):
    west, near_west, east, near_east = SPOTS
    sites = [
        site(ids[0], names[0], west, ids[0], 0.0, 0.0),
        site(ids[1], names[1], near_west, ids[0], 4.5, 0.002),
        site(ids[2], names[2], east, ids[2], 0.0, 0.0),
        site(ids[3], names[3], near_east, ids[2], 6.25, 0.04),
    ]
    west_route, east_route = line(west, (8.01, 47), near_west), line(east, (8.05, 47), near_east)
    geometry = Geometry(
        roads={"major": (line(west, (8.05, 47)),), "minor": (line(near_west, near_east),)},
        routes={ids[0]: line(west, west), ids[1]: west_route, ids[3]: east_route},
        coverage={ids[0]: (west_route, line((8.01, 47), (8.02, 47))), ids[2]: (east_route,)},
    )
    return plan_of(sites, geometry)


def broken_plan():
    """Today's one depot: it is late at one site and has no route to another."""
    plan = town_plan()
    west, near_west, east, near_east = plan.sites
    late = replace(east, depot=west.id, minutes=11.0, p_late=0.6, covered=False)
    cut_off = replace(near_east, depot=None, minutes=None, p_late=1.0, covered=False)
    return replace(
        plan_of([west, near_west, late, cut_off], replace(plan.geometry, routes={})),
        status="evaluated",
        lower_bound=None,
        gap=None,
        headroom=0.0,
        history=(),
        solver=None,
        stopped_by=None,
        breaches=("2 sites are not covered.",),
        best_addition=Addition(**place_of(east), cost=1.0, score=score()),
        left_out=(LeftOut(id="X", name="Island", lon=8.03, lat=47.005, reason="3 km from a road"),),
    )


def unplaced(plan):
    """The same plan, as a matrix without coordinates gives it."""
    return replace(
        plan,
        depots=tuple(replace(depot, lon=None, lat=None) for depot in plan.depots),
        sites=tuple(replace(one, lon=None, lat=None) for one in plan.sites),
        geometry=Geometry(),
    )


def town_comparison():
    good, bad = town_plan(), replace(broken_plan(), best_addition=None, left_out=())
    west, _, east, _ = (Place(**place_of(one)) for one in good.sites)
    trip = Trip(
        origin=west,
        destination=east,
        minutes=11,
        minutes_back=None,
        straight_minutes=4,
        route=line(SPOTS[0], SPOTS[1], SPOTS[2]),
    )
    return Comparison(
        network=Approach(
            label="Road network",
            solver_status="optimal",
            plan=good,
            believed=score(),
            as_assigned=score(),
            repair=None,
        ),
        straight_line=Approach(
            label="Straight lines",
            solver_status="optimal",
            plan=bad,
            believed=score(),
            as_assigned=score("C", "D", expected_late=7.0),
            repair=Repair(added=(east,), added_cost=1.0, proven_cheapest=True),
        ),
        straight_line_fitted=Approach(
            label="Fitted straight lines",
            solver_status="infeasible",
            plan=None,
            believed=None,
            as_assigned=None,
            repair=None,
        ),
        speed_kph=25.0,
        detour_factor=1.3,
        worst_detours=(trip,),
        worst_asymmetries=(trip,),
        provenance=PROVENANCE,
    )


def settings(deadline):
    fixed = {"cv": 0.3, "slowdown": 1, "on_time": 0.95, "max_late": 2, "confidence": 0.99}
    return {"deadline": deadline, **fixed, "delay": 0}


def town_sweep():
    plan = town_plan()

    def scenario(deadline, *depots):
        return Scenario(
            settings=settings(deadline),
            status="optimal",
            depots=depots,
            cost=float(len(depots)),
            lower_bound=float(len(depots)),
            gap=0.0,
            expected_late=0.2,
            p_within_max_late=0.998,
        )

    def tightest(deadline, *depots):
        return TightestDeadline(
            max_depots=len(depots), settings={}, deadline=deadline, depots=depots, proven=True
        )

    west, east = map(place_of, plan.depots)
    return Sweep(
        varied=("deadline",),
        scenarios=(
            Scenario(settings=settings(5), status="infeasible", note="D is out of reach"),
            scenario(10, "007", "C"),
            scenario(30, "007"),
        ),
        recurring=(
            RecurringDepot(**west, scenarios=2, share=1.0),
            RecurringDepot(**east, scenarios=1, share=0.5),
        ),
        tightest=(tightest(24.5, "007"), tightest(9.75, "007", "C")),
        sites=tuple(Place(**place_of(one)) for one in plan.sites),
        interrupted=False,
        provenance=PROVENANCE,
        geometry=Geometry(roads=plan.geometry.roads),
    )


def town_simulation():
    plan = town_plan()
    shares = (None, 0.01, 0.0, 0.2)
    return Simulation(
        years=1000,
        p_within_max_late=0.95,
        p_within_max_late_ci=(0.935, 0.962),
        mean_late=0.81,
        mean_late_ci=(0.75, 0.87),
        promise="broken",
        years_by_late=(450, 350, 150, 40, 10),
        sites_below_promise=("D",),
        correlation=0.5,
        repair_minutes=120.0,
        crews=1,
        seed=0,
        sites=tuple(
            SimulatedSite(
                **place_of(one),
                depot=one.depot,
                failures=0 if share is None else 4000,
                late_share=share,
            )
            for one, share in zip(plan.sites, shares, strict=True)
        ),
        depots=tuple(
            SimulatedDepot(**place_of(depot), mean_late=0.4, waited_share=0.02)
            for depot in plan.depots
        ),
        plan=plan,
        provenance=PROVENANCE,
    )


def town_calibration():
    """Slow by day and unseen at 03:00, with a tail that is too thin at the 99th percentile."""
    levels = tuple(
        Level(slowdown=2.4 if 7 <= hour < 19 else 1.2, cv=0.4, trips=0 if hour == 3 else 50)
        for hour in range(24)
    )
    return Calibration(
        traffic=Traffic(slowdown=1.8, cv=0.45, levels=levels),
        trips_used=1150,
        holdout_late_share=0.05,
        holdout_late_share_99=0.025,
        tail=(
            TailCheck(percentile=95, late_share=0.05, too_thin=False),
            TailCheck(percentile=99, late_share=0.025, too_thin=True),
        ),
        skipped={"no usable duration": 12},
        provenance=PROVENANCE,
    )


def awkward_plan():
    """A depot for each awkward text, which is its id and its name."""
    sites = [
        site(text, text, (8 + n % 4 / 100, 47 + n // 4 / 100), text)
        for n, text in enumerate(AWKWARD)
    ]
    return replace(
        plan_of(sites), provenance=replace(PROVENANCE, warnings=AWKWARD, command=AWKWARD_COMMAND)
    )


def with_inputs(result, *paths):
    return replace(result, provenance=replace(result.provenance, _input_paths=paths))


def grid_plan(side, block):
    """Sites on a square grid, with a depot in the corner of each block of them."""
    sites = [
        site(
            f"{row}-{column}",
            f"Stop {row * side + column}",
            (8 + 0.003 * column, 47 + 0.002 * row),
            f"{row - row % block}-{column - column % block}",
            minutes=float(row % block + column % block),
            p_late=(row % block + column % block) / (50 * block),
        )
        for row in range(side)
        for column in range(side)
    ]
    return plan_of(sites)


KINDS = {
    "plan": town_plan,
    "evaluate": broken_plan,
    "compare": town_comparison,
    "sweep": town_sweep,
    "simulate": town_simulation,
    "calibrate": town_calibration,
}
