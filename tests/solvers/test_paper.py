"""The paper's heuristic against a literal, dense transcription of its steps."""

import csv
import math
from itertools import chain, repeat

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError, PaperParameters
from georepair.model.problem import problem_from_matrix
from georepair.model.service import Service
from georepair.solvers.paper import repair
from tests.oracle import Case, random_case


class Transcription:
    def __init__(self, case):
        self.cost, self.budget = case.cost, Service(**case.service).late_budget
        self.covers = case.late <= 1 - case.on_time
        self.lateness = case.late * case.rate

    def present(self, is_open):
        return np.where(self.covers & is_open[:, None], self.lateness, np.inf).min(axis=0)

    def repair(self, is_open):
        mean = (self.lateness * self.covers).sum(axis=1) / self.covers.sum(axis=1)
        while (waiting := np.isinf(self.present(is_open))).any():
            reached = self.covers[:, waiting].sum(axis=1)
            price = {i: self.cost[i] / n * math.exp(mean[i]) for i, n in enumerate(reached) if n}
            is_open[min(price, key=price.get)] = True
        while (excess := self.present(is_open).sum() - self.budget) > 0:
            gain = (np.minimum(0, self.lateness - self.present(is_open)) * self.covers).sum(axis=1)
            enough = np.where(-gain >= excess, self.cost, np.inf)
            is_open[(enough if np.isfinite(enough).any() else gain / self.cost).argmin()] = True
        for depot in np.argsort(-self.cost):
            if is_open[depot]:
                is_open[depot] = False
                is_open[depot] = self.present(is_open).sum() > self.budget
        return self.cost[is_open].sum()

    def iterate(self, patience):
        mu0, mu = self.cost.mean(), np.full(self.covers.shape[1], self.cost.mean() / 10)
        beta, stalled, lower, upper, w = 2, 0, -np.inf, np.inf, 0
        while True:
            r = (mu0 * self.lateness / self.budget - mu) * self.covers
            gamma = self.cost + np.minimum(r, 0).sum(axis=1)
            x = gamma < 0
            y = x[:, None] & (r < 0)
            bound, cost = gamma[x].sum() + mu.sum() - mu0, self.repair(x.copy())
            if cost < upper:
                upper, beta = cost, 2
            lower, stalled = (bound, 0) if bound > lower else (lower, stalled + 1)
            if stalled == patience:
                beta, stalled = beta / 2, 0
            yield max(lower, 0), upper
            g = np.append(1 - y.sum(axis=0), (y * self.lateness).sum() / self.budget - 1)
            g[(g <= 0) & (np.append(mu, mu0) == 0)] = 0
            w = (0.3 * w + g) / 1.3
            moved = np.maximum(0, np.append(mu, mu0) + beta * (upper - bound) / (g @ g) * w)
            mu, mu0 = moved[:-1], moved[-1]


@pytest.mark.parametrize(("seed", "max_late"), [(0, 0), (1, 1), (2, 2)])
def test_every_iteration_equals_the_transcription(seed, max_late):
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 40, (30, 2))
    minutes = np.linalg.norm(xy[:, None] - xy, axis=2) / 25 * 60
    cost, rate = random.normal(30, 3, 30), random.normal(4, 1, 30)
    case = Case(minutes, cost, rate, cv=0.2, max_late=max_late)
    parameters = PaperParameters(iterations=60, patience=3)
    found = georepair.solve(**case.arguments, solver="paper", paper=parameters)
    steps = {step.iteration: (step.lower_bound, step.cost) for step in found.history}
    assert max(steps) > 20
    for iteration, expected in zip(
        range(1, max(steps) + 1), Transcription(case).iterate(3), strict=False
    ):
        assert steps[max(k for k in steps if k <= iteration)] == pytest.approx(expected, rel=1e-6)


def test_its_bound_and_cost_enclose_the_optimum():
    solved = 0
    for seed in range(60):
        case = random_case(seed, required=[0] * (seed % 3 == 0), forbidden=[1] * (seed % 4 == 0))
        if (optimum := case.optimum()) is None:
            continue
        found = georepair.solve(**case.arguments, solver="paper", paper={"iterations": 100})
        assert found.lower_bound - 1e-9 <= optimum <= found.cost + 1e-9
        assert case.holds(found.depots.tolist(), found.assignment.tolist())
        assert found.status == "feasible" or found.lower_bound == pytest.approx(optimum)
        solved += 1
    assert solved > 30


@pytest.mark.parametrize("rule", [{"capacity": 10}, {"backup": True}])
def test_it_refuses_a_rule_that_it_cannot_honour(rule):
    with pytest.raises(InputError, match="paper solver cannot"):
        georepair.solve(np.ones((2, 2)), solver="paper", **rule)


def test_a_repair_that_is_told_to_stop_still_leaves_a_feasible_plan():
    minutes = np.random.default_rng(0).uniform(0, 40, (12, 12))
    case = Case(minutes, np.ones(12), np.full(12, 4.0), max_late=0)
    problem = problem_from_matrix(
        minutes, cost=case.cost, rate=case.rate, service=Service(**case.service)
    )
    for start in (np.zeros(12, dtype=bool), np.ones(12, dtype=bool)):
        sizes = set()
        for steps in range(12):
            answers = chain([False] * steps, repeat(True))
            depots = np.flatnonzero(repair(problem, start, answers.__next__)).tolist()
            assert case.can_hold(depots)
            sizes.add(len(depots))
        assert len(sizes) > 1


def test_parameters_are_checked():
    with pytest.raises(InputError, match="--paper patience"):
        PaperParameters(patience=0)
    with pytest.raises(InputError, match='Did you mean "momentum"'):
        georepair.solve([[1]], solver="paper", paper={"momentun": 1})
    with pytest.raises(InputError, match="Add --solver paper"):
        georepair.solve([[1]], paper={"momentum": 1})


def test_it_comes_near_a_proven_optimum_of_the_papers_size(shared_data):
    with (shared_data / "instances" / "optima.csv").open() as file:
        row = next(csv.DictReader(file))
    plan = georepair.plan(
        pd.read_csv(shared_data / "instances" / row["file"]),
        straight_line=True,
        speed=25,
        cv=0.1,
        deadline=float(row["deadline"]),
        max_late=int(row["max_late"]),
        solver="paper",
    )
    assert plan.lower_bound <= float(row["optimum"]) + 1e-6 <= plan.cost + 2e-6
    assert plan.gap < 0.02
