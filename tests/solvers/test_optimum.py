"""`auto` and `mip` against brute force and against published optima."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.common import covering_instance, paper_instance
from georepair.errors import InfeasibleError
from georepair.solvers import SolverOptions, UndecidedError, solve_problem
from georepair.solvers.auto import stages
from georepair.solvers.capacity import stages as capacity_stages
from georepair.solvers.costs import NOTHING
from tests.solvers.cases import (
    assert_keeps_the_rules,
    limited,
    optimum,
    scattered,
    tiny,
    with_capacity,
    with_equal_costs,
)


@pytest.fixture(params=["auto", "auto, compiled", "mip"])
def options(request, monkeypatch):
    if request.param == "auto, compiled":
        monkeypatch.setattr(stages, "SMALL", 0)
    return SolverOptions(solver=request.param.split(",")[0], time_limit=60)


def assert_solves(problem, options, best):
    if best == math.inf:
        with pytest.raises(InfeasibleError) as refusal:
            solve_problem(problem, options)
        assert not isinstance(refusal.value, UndecidedError)
        return
    solution = solve_problem(problem, options)
    assert_keeps_the_rules(problem, solution)
    assert (solution.status, solution.stopped_by) == ("optimal", "proof")
    if problem.objective == "cost":
        assert solution.cost == pytest.approx(best, rel=2e-9, abs=0)
    else:
        assert solution.expected_late == pytest.approx(best, rel=2e-6, abs=NOTHING)


@pytest.fixture(scope="module", params=[False, True], ids=["no capacity", "capacity"])
def tiny_problems(request):
    problems = [
        make(seed, capacity=request.param) for make in (tiny, limited) for seed in range(70)
    ]
    return [(problem, optimum(problem)) for problem in problems]


def test_tiny_problems_match_brute_force(tiny_problems, options):
    assert 30 < sum(best < math.inf for _, best in tiny_problems) < len(tiny_problems)
    for problem, best in tiny_problems:
        assert_solves(problem, options, best)


def test_annealing_keeps_the_rules_and_a_valid_bound(monkeypatch):
    monkeypatch.setattr(capacity_stages, "FEW_PAIRS", 0)
    monkeypatch.setattr(capacity_stages, "WORK_A_PAIR", 3e4)
    for seed in range(60):
        problem = tiny(seed, capacity=True)
        assert_solves(problem, SolverOptions(time_limit=60), optimum(problem))


@pytest.mark.parametrize(
    "vary",
    [
        with_equal_costs,
        lambda problem: replace(problem, backup=True),
        lambda problem: replace(problem, required=np.arange(problem.n_candidates) % 20 == 0),
        lambda problem: replace(problem, cost=np.geomspace(1e-3, 1e9, problem.n_candidates)),
    ],
    ids=["equal costs", "backup", "required", "wild costs"],
)
def test_the_compiled_search_agrees_with_highs(vary, monkeypatch):
    monkeypatch.setattr(stages, "SMALL", 0)
    problem = vary(scattered(110, seed=3, side_km=55))
    reference = solve_problem(problem, SolverOptions(solver="mip", time_limit=60))
    assert_solves(problem, SolverOptions(time_limit=60), reference.cost)


def test_a_capacity_that_never_binds_changes_nothing():
    problem = scattered(220)
    options = SolverOptions(time_limit=60)
    assert_solves(with_capacity(problem, 500), options, solve_problem(problem, options).cost)


def test_proven_optima_of_the_papers_sizes(shared_data):
    with (shared_data / "instances" / "optima.csv").open() as file:
        cases = list(csv.DictReader(file))[::17]
    for case in cases:
        problem = paper_instance(case["file"], float(case["deadline"]), int(case["max_late"]))
        assert_solves(problem, SolverOptions(time_limit=60), float(case["optimum"]))


@pytest.mark.parametrize(("name", "published"), [("scp49.txt", 641), ("scp65.txt", 161)])
def test_or_library_set_covering(shared_data, name, published):
    assert_solves(covering_instance(name), SolverOptions(time_limit=60), published)
