"""What a plan stores so that it can be judged again without its inputs, and how that is read."""

from dataclasses import replace

import numpy as np

from georepair._ragged import offsets_of, owners
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.model.delay import Delay
from georepair.model.deployment import NONE, Deployment
from georepair.model.failures import FailurePattern
from georepair.model.judge import Assessment
from georepair.model.operation import Operation
from georepair.model.ranking import Ranking, depots_called_on
from georepair.model.terms import CrewTerms, Priority, Shift
from georepair.model.trip_times import TripTimes
from georepair.model.trips_by_case import AnyTripTimes, TripsByCase
from georepair.results.plan import Place, Plan
from georepair.results.staffing import NearestTrips, Terms

_MILLIONTHS = 1e6


def stored_trips(found: Assessment, *, has_cases: bool) -> NearestTrips:
    operation, deployment, ranking = found.judge.operation, found.deployment, found.judge.ranking
    most = depots_called_on(len(operation.rate)) + len(deployment.depots) - len(deployment.staffed)
    trips = ranking.nearest(deployment.depots, most, deployment.assignment)
    times, assignment = ranking.times.take(trips), list[int]()
    if deployment.assignment is not None:
        place = np.searchsorted(deployment.depots, found.assignment)
        assignment = np.where(found.trips == NONE, NONE, place).tolist()
    # Rounded down, so that a certain trip that just meets its deadline still does.
    minutes = np.minimum(np.floor(times.mean * _MILLIONTHS) / _MILLIONTHS, times.mean)
    return NearestTrips(
        per_site=tuple(np.bincount(ranking.demand[trips], minlength=len(operation.rate)).tolist()),
        depot=tuple(np.searchsorted(deployment.depots, ranking.depot[trips]).tolist()),
        minutes=tuple(minutes.tolist()),
        cv=tuple(times.cv.round(6).tolist()),
        shapes=operation.shapes if has_cases or operation.priorities[0].name else (),
        assignment=tuple(assignment),
    )


def stored_terms(operation: Operation) -> Terms | None:
    """None where the plan's other fields tell them all."""
    (first, *_), crews = operation.priorities, operation.crews
    is_plain = not (first.name or first.fine) and first.delay.is_fixed
    if is_plain and (crews is None or not (crews.has_shifts or crews.further_crews)):
        return None
    return Terms(priorities=operation.priorities, crews=crews)


def operation_of(plan: Plan) -> Operation:
    """Its candidates are the plan's depots."""
    terms, trips = plan._terms or _plain_terms(plan), plan._trips
    service = plan.service
    if trips is None:  # no second depot's trip is known
        service = replace(service, backup=False)
    return Operation(
        service=service,
        priorities=terms.priorities,
        site_rate=np.array([site.rate for site in plan.sites], float),
        site_deadline=np.array([site.deadline for site in plan.sites], float),
        site_on_time=np.array(plan._site_promises, float),
        cost=np.array([depot.cost for depot in plan.depots], float),
        capacity=np.array(
            [np.inf if own.capacity is None else own.capacity for own in plan.depots]
        ),
        case_shares=tuple(case.share for case in plan.cases) or (1.0,),
        shapes=(trips and trips.shapes) or (plan.trip_shape,),
        pattern=plan.failures or FailurePattern(),
        crews=terms.crews,
    )


def _plain_terms(plan: Plan) -> Terms:
    staffing, service = plan.staffing, plan.service
    repairs = plan.failures.repair_minutes if plan.failures else ()
    if staffing and not staffing.repairs_vary:
        repairs = (staffing.repair_minutes,)
    priority = Priority(
        max_late=service.max_late, delay=Delay(service.delay), repair_minutes=repairs or (0.0,)
    )
    crews = (
        None
        if staffing is None
        else CrewTerms(shifts=(Shift(cost=staffing.crew_cost),), dispatch=staffing.dispatch)
    )
    return Terms(priorities=(priority,), crews=crews)


def deployment_of(plan: Plan, operation: Operation, crews: int | None = None) -> Deployment:
    """With so many `crews` on each shift at every depot, or else with its own."""
    terms, depots, assignment = operation.crews, np.arange(len(plan.depots)), None
    if operation.has_capacity and (terms is None or terms.dispatch == "own"):
        place: dict[str | None, int] = {own.id: number for number, own in enumerate(plan.depots)}
        usual = [place.get(site.depot, NONE) for site in plan.sites] * len(operation.shapes)
        assignment = np.array((plan._trips and plan._trips.assignment) or usual)
    if terms is None:
        return Deployment(depots, None, assignment)
    if crews or not plan.staffing:
        return Deployment(depots, np.full((len(depots), len(terms.shifts)), crews or 1), assignment)
    roster = [
        [own.shifts[shift.name] if own.shifts else own.crews for shift in terms.shifts]
        for own in plan.depots
    ]
    return Deployment(depots, np.array(roster, dtype=np.int64), assignment)


def ranking_of(plan: Plan, operation: Operation) -> Ranking:
    trips = plan._trips or _own_trips(plan, operation)
    start = offsets_of(np.array(trips.per_site))
    minutes, cv = np.array([*trips.minutes, np.inf]), np.array([*trips.cv, 0.0])
    delays = [own.delay for own in operation.priorities] * len(operation.case_shares)
    parts = tuple(
        TripTimes(minutes, cv, *own) for own in zip(operation.shapes, delays, strict=True)
    )
    demand = np.append(owners(start), 0)
    times: AnyTripTimes = parts[0]
    if len(parts) > 1:
        times = TripsByCase(parts, demand // operation.n_sites, np.arange(len(demand)))
    depot = np.array([*trips.depot, NONE])
    return Ranking(start, depot, minutes, times, times.p_late(operation.deadline[demand]))


def _own_trips(plan: Plan, operation: Operation) -> NearestTrips:
    """A plan of release 1.0 holds only each site's trip from its own depot."""
    is_pooled = operation.crews and operation.crews.dispatch == "nearest" and len(plan.depots) > 1
    if is_pooled or len(operation.shapes) < len(operation.block_shares):
        raise InputError(
            "--dispatch nearest needs every depot's trip to every site, and this plan holds "
            "only each site's own, as those of release 1.0 do. Score its depots again with "
            "`georepair evaluate --like plan.json`, and simulate the plan.json that it writes."
        )
    place = {depot.id: number for number, depot in enumerate(plan.depots)}
    return NearestTrips(
        per_site=tuple(int(site.depot is not None) for site in plan.sites),
        depot=tuple(place[site.depot] for site in plan.sites if site.depot is not None),
        minutes=tuple(site.minutes for site in plan.sites if site.minutes is not None),
        cv=tuple(site.cv for site in plan.sites if site.depot is not None),
    )


def as_sites(places: tuple[Place, ...]) -> Sites:
    ids, names = (tuple(getattr(place, name) for place in places) for name in ("id", "name"))
    columns = tuple(dict(getattr(place, "own_columns", {})) for place in places)
    return Sites(ids, names, tuple(range(1, len(ids) + 1)), "the plan", own_columns=columns)
