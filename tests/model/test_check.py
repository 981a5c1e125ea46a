from dataclasses import replace

import numpy as np
import pytest

from georepair.model.check import check
from georepair.model.problem import problem_from_matrix
from georepair.model.service import Service
from tests.oracle import random_case


def problem_of(minutes, rate, **service):
    minutes = np.array(minutes, dtype=float)
    return problem_from_matrix(
        minutes, cost=np.ones(len(minutes)), rate=np.array(rate), service=Service(**service)
    )


def verdict_of(problem, *is_open):
    is_open = np.array(is_open, dtype=bool)
    return check(problem, is_open, problem.best_pairs(is_open))


@pytest.mark.parametrize("backup", [False, True])
def test_verdicts_equal_the_definition(backup):
    outcomes = set()
    for seed in range(60):
        case = random_case(seed, backup=backup)
        problem = problem_of(case.minutes, case.rate, **case.service)
        is_open = np.random.default_rng(seed).random(6) < 0.8
        verdict = verdict_of(problem, *is_open)
        assert verdict.meets_service == case.can_hold(np.flatnonzero(is_open).tolist())
        outcomes.add(verdict.meets_service)
    assert outcomes == {True, False}


def test_times_run_from_depot_to_site():
    problem = problem_of([[0, 10], [90, 0]], [1.0, 1.0], cv=0)
    assert verdict_of(problem, 1, 0).meets_service
    assert verdict_of(problem, 0, 1).uncovered.tolist() == [0]


def test_the_budget_has_no_tolerance():
    problem = problem_of([[18]], [4.0])
    spent = verdict_of(problem, 1).expected_late
    assert verdict_of(replace(problem, late_budget=spent), 1).meets_service
    assert not verdict_of(replace(problem, late_budget=np.nextafter(spent, 0)), 1).meets_service


def test_a_closed_depot_or_another_sites_pair_serves_nobody():
    problem = problem_of([[1, 1], [2, 2]], [1.0, 1.0])
    first, second = problem.site_start[:2]
    only_first = np.array([True, False])
    assert check(problem, only_first, np.array([first + 1, second])).uncovered.tolist() == [0]
    assert check(problem, only_first, np.array([first, first])).uncovered.tolist() == [1]


def test_capacity_forgives_rounding_and_nothing_more():
    problem = problem_of([[1, 1]], [0.1, 0.2])
    assert verdict_of(replace(problem, capacity=np.array([0.3])), 1).meets_service
    assert verdict_of(replace(problem, capacity=np.array([0.299999])), 1).overloaded.tolist() == [0]


def test_a_required_depot_must_be_open():
    problem = replace(problem_of([[1], [2]], [1.0]), required=np.array([False, True]))
    assert not verdict_of(problem, 1, 0).meets_service
    assert verdict_of(problem, 1, 1).meets_service
