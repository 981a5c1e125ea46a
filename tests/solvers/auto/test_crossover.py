"""Partition crossover against its parents, and the reheating that relies on it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from georepair.model.problem import Limit
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.cover import NO_BUDGET, cover_of
from georepair.solvers.auto.heuristics import annealing
from georepair.solvers.auto.heuristics.crossover import crossed
from georepair.solvers.auto.heuristics.greedy import repaired
from georepair.solvers.auto.tree.node import rounded_value
from georepair.solvers.incumbent import Incumbent
from tests.solvers.cases import scattered


@pytest.mark.parametrize(("backup", "is_limited"), [(False, False), (True, False), (False, True)])
def test_a_child_keeps_the_rules_and_is_no_worse_than_its_parents(backup, is_limited):
    problem = replace(scattered(150, side_km=55), backup=backup, late_budget=math.inf)
    random, beats_both = np.random.default_rng(0), 0
    for _ in range(20):
        cover = cover_of(problem)
        plan = repaired(cover, random.random(150) < 0.3)
        other = repaired(cover, plan ^ (random.random(150) < 0.05))
        other &= random.random(150) < 0.99  # so that it may leave sites out
        if is_limited:
            cover = cover_of(replace(problem, limits=(Limit(np.ones(150), plan.sum()),)))
        priced = cover._replace(fine=cover.fine + 2000, budget=NO_BUDGET)
        child = crossed(cover, plan, other, 2000.0)
        values = [rounded_value(priced, 1.0 * each)[0] for each in (child, plan, other)]
        assert values[0] <= min(values[1:2] if is_limited else values[1:]) + 1e-9
        beats_both += values[0] < min(values[1:]) - 1e-9
    assert beats_both > 0


def test_reheating_beats_as_much_annealing_from_scratch(monkeypatch):
    problem = scattered(2500, side_km=200)
    cover = cover_of(problem)
    incumbent = Incumbent(problem, time_limit=600, gap=0, step=0)
    incumbent.offer(repaired(cover, problem.required))
    root = Root(cover, incumbent.is_open)
    root.climb(incumbent)
    monkeypatch.setattr(annealing, "MOST_FIRST_CYCLES", 3)

    def value():
        search = annealing.SwapSearch(root, incumbent, np.random.default_rng(0), undercuts=False)
        search.prepare()
        search.run(4e8)
        return search.value

    reheated = value()
    monkeypatch.setattr(annealing, "LARGE", math.inf)
    assert reheated < 0.999 * value()
