"""The bound with busy crews, against every roster of tiny towns as the judge plays it."""

import itertools
from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair.model.deployment import Deployment
from georepair.model.failures import FailurePattern
from georepair.model.lateness import Effort
from georepair.model.queueing import simulation
from georepair.model.queueing.calls import Workload
from georepair.options.run import parse_options
from georepair.solvers.crews.bound import least_cost, least_lateness
from georepair.solvers.crews.bound.years import busy_year
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.questions.crews import crew_problem

CALLS, SECONDS = 60_000, 0.1
DAYTIME = tuple(np.tile(np.repeat([1, 6, 2], 8), 7) / 504)
SHIFTS = [{"name": "day", "hours": "6-22"}, {"name": "night", "hours": "22-6", "cost": 1.5}]
ON_CALL = [{"name": "in", "hours": "8-20"}, {"name": "home", "hours": "0-24", "delay": 6}]
PRIORITIES = [
    {"name": "urgent", "share": 0.6, "deadline": 28},
    {"name": "other", "share": 0.4, "deadline": 60, "repair_minutes": 90},
]
# Options of a plan, and what a log or the crews' terms would add.
FEATURES = {
    "plain": {},
    "own": {"dispatch": "own"},
    "shifts": {"shifts": SHIFTS},
    "on_call": {"shifts": ON_CALL},
    "priorities": {"priorities": PRIORITIES},
    "delay": {"delay": 4, "delay_cv": 0.6},
    "hours": {"hours": "8-18"},
    "fines": {"fine": 0.3},
    "loss": {"survive_loss": True},
    "traffic": {"traffic": georepair.manhattan().traffic},
    "short": {"repair_minutes": 20, "rate": 900},
    "log": {"pattern": {"hour_shares": DAYTIME, "day_cv": 0.5}},
    "drift": {"pattern": {"drift_cv": 0.25}},
    "further": {"terms": {"further_crews": (0.6, 0.4), "further_minutes": (60.0,)}},
    "no_route": {"no_route": True},
}
MIXES = [
    "plain",
    "own+delay+fines",
    "own+log+drift",
    "own+shifts+priorities",
    "on_call+further+log+fines",
    "priorities+traffic+log",
    "hours+traffic+short",
    "loss+delay",
    "loss+shifts",
    "no_route+priorities",
]


class Town:
    """Five sites and a few candidates along a road, with every small roster played."""

    def __init__(self, mix, seed):
        random, options = np.random.default_rng(seed), {"pattern": {}, "terms": {}}
        for name in mix.split("+"):
            options |= FEATURES[name] | {
                key: options[key] | FEATURES[name].get(key, {}) for key in ("pattern", "terms")
            }
        pattern, terms = options.pop("pattern"), options.pop("terms")
        shifts = len(options.get("shifts", [0]))
        places, most = ([8, 20, 32], 3) if shifts == 1 else ([11, 29], 2)
        minutes = 2 + np.abs(np.c_[places] - random.uniform(0, 40, 5))
        minutes *= 0.5 if "traffic" in options else 1
        if options.pop("no_route", False):
            minutes[0, minutes[0].argmax()] = np.inf
        rate = random.uniform(0.3, 1.7, 5) * options.pop("rate", 80)
        sites = pd.DataFrame({"id": list("abcde"), "rate": rate})
        candidates = pd.DataFrame(
            {"id": list("xyz")[: len(places)], "cost": random.integers(1, 4, len(places))}
        ).assign(max_crews=most)
        given = {"sites": sites, "candidates": candidates, "repair_minutes": 300, "on_time": 0}
        given |= {"times": pd.DataFrame(minutes, candidates["id"], sites["id"])}
        given |= {} if "traffic" in options else {"cv": 0.3}
        study = open_study(Reader(parse_options("plan", given | options)))
        problem, operation = crew_problem(study, seed), study.operation
        pattern = FailurePattern(**pattern)
        self.operation = replace(
            operation,
            pattern=pattern,
            crews=replace(operation.crews, **terms),
            service=replace(operation.service, year_cv=pattern.year_cv),
        )
        self.problem = replace(problem, workload=Workload(self.operation))
        judge = problem.judge_of(Deployment(np.arange(len(places))))
        judge, deployments = replace(judge, operation=self.operation), {}
        for roster in itertools.product(range(most + 1), repeat=len(places) * shifts):
            crews = np.reshape(roster, (-1, shifts))
            if len(depots := np.flatnonzero(crews.any(axis=1))):
                deployments[roster] = Deployment(depots, crews[depots])
        years = Effort("years", years=int(CALLS / rate.sum()))
        with mock.patch.object(simulation, "_LEAST_BATCHES", 4):  # each has its overhead
            self.played = {key: judge.assess_intact(own, years) for key, own in deployments.items()}
        self.known = max(self.played.values(), key=lambda own: own.cost - own.fines)

    def late_in_worst_case(self, roster, confidence):
        """By priority, the least `max_late` that the roster keeps."""
        rosters = [roster]
        if self.operation.service.survive_loss:
            depot = np.arange(len(roster)) // len(self.operation.crews.shifts)
            rosters += [tuple(np.where(depot == k, 0, roster)) for k in depot[np.nonzero(roster)]]
        if any(own not in self.played or len(self.played[own].swamped) for own in rosters):
            return np.full(len(self.operation.priorities), 10**9)
        years = [self.played[own].lateness.played.tally.late_by_year for own in rosters]
        return np.quantile(years, confidence, axis=1, method="higher").max(axis=0)

    def promising(self, max_late, confidence, on_time=0.0):
        operation = self.operation
        limits = zip(operation.priorities, max_late.tolist(), strict=True)
        operation = replace(
            operation,
            priorities=tuple(replace(own, max_late=most) for own, most in limits),
            service=replace(operation.service, confidence=confidence),
            site_on_time=np.full(operation.n_sites, on_time),
        )
        return replace(self.problem, workload=Workload(operation))

    def costs_and_bounds(self, confidence, count):
        """For promises that some roster only just keeps."""
        needs = {own: self.late_in_worst_case(own, confidence) for own in self.played}
        best = []
        for roster in sorted(needs, key=lambda own: self.played[own].cost):
            if needs[roster][0] < (needs[best[-1]][0] if best else 10**9):
                best.append(roster)
        for roster in best[:: -max(len(best) // count, 1)][:count]:
            found = self.played[roster]
            # The bound can be so tight that the sampling error of a site's chance matters.
            on_time = max(1 - 1.1 * found.lateness.p_late.max() - 0.003, 0)
            on_time *= not self.operation.service.survive_loss
            problem = self.promising(needs[roster], confidence, on_time)
            yield found.cost, least_cost(problem, self.known, 0.0, SECONDS)

    def lateness_and_bound(self, budget):
        spent = ((own.cost - own.fines, own.expected_late) for own in self.played.values())
        least = min(late for cost, late in spent if cost <= budget + 1e-9)
        problem = replace(self.problem, objective="lateness", budget=budget)
        known = replace(self.known, lateness=replace(self.known.lateness, expected=[2 * least]))
        return least, least_lateness(problem, known, SECONDS)


@cache
def town_with(mix):
    return Town(mix, MIXES.index(mix))


@pytest.mark.parametrize("mix", MIXES)
def test_no_roster_that_keeps_a_promise_is_cheaper_than_the_bound(mix):
    costs, bounds = np.array([*town_with(mix).costs_and_bounds(0.9, 3)]).T
    assert (bounds <= costs * (1.01 if "fines" in mix else 1 + 1e-9)).all()
    assert bounds.sum() > 0.5 * costs.sum()


@pytest.mark.parametrize("mix", MIXES)
def test_no_roster_within_a_budget_is_less_late_than_the_bound(mix):
    town = town_with(mix)
    for share in (0.45, 0.8):
        least, bound = town.lateness_and_bound(share * (town.known.cost - town.known.fines))
        assert 0 < bound <= 1.05 * least


def test_under_own_dispatch_the_bound_is_nearly_the_best_roster():
    town = town_with("own+delay+fines")
    costs, bounds = np.array([*town.costs_and_bounds(0.9, 3)]).T
    least, bound = town.lateness_and_bound(0.45 * (town.known.cost - town.known.fines))
    assert (bounds > 0.9 * costs).all() and bound > 0.8 * least


def test_under_nearest_dispatch_the_bound_is_nearly_exact_for_twin_depots():
    """With one crew at each, it makes no difference which of them is free."""
    sites = pd.DataFrame({"id": ["a", "b"], "rate": 100})
    times = pd.DataFrame([[0.0, 25.0], [25.0, 0.0]], ["a", "b"], ["a", "b"])
    given = {"sites": sites, "times": times, "cv": 0.3, "repair_minutes": 100, "budget": 4}
    problem = crew_problem(open_study(Reader(parse_options("plan", given))), 0)
    both = Deployment(np.arange(2), np.ones((2, 1), int))
    known = problem.judge_of(both).assess(both, Effort("years", years=5000))
    worse = replace(known, lateness=replace(known.lateness, expected=2 * known.lateness.expected))
    assert 0.9 < least_lateness(problem, worse, SECONDS) / known.expected_late < 1.02


@pytest.mark.parametrize("most", [0, 3, 40])
def test_bursts_and_drift_never_allow_less_than_the_promise_itself(most):
    operation = town_with("plain").promising(np.array([most]), 0.95).operation
    assert busy_year(operation, 0, 1.0) == pytest.approx((1, operation.year.budgets[0]), rel=1e-5)
    # In pairs, a year is good with half as many bursts.
    pairs = replace(operation.year, max_late=(most // 2,)).budgets[0] * 2
    assert busy_year(operation, 0, 2.0)[1] >= max(pairs, operation.year.budgets[0]) * (1 - 1e-5)
    drifting = replace(operation, pattern=FailurePattern(drift_cv=0.2))
    drifting = replace(drifting, service=replace(operation.service, year_cv=0.2))
    assert 1 <= busy_year(drifting, 0, 1.0)[1] / drifting.year.budgets[0] < 1.6
