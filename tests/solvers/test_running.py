"""How a run starts, stops and repeats."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from georepair.errors import InfeasibleError, InputError
from georepair.model.problem import problem_from_matrix
from georepair.model.service import Service
from georepair.solvers import SolverOptions, UndecidedError, solve, solve_problem
from georepair.solvers.auto import rounds as auto_rounds
from georepair.solvers.incumbent import checked_plan
from tests.conftest import ROOT
from tests.solvers.cases import assert_keeps_the_rules, scattered, with_capacity, with_equal_costs


@pytest.fixture(scope="module")
def hard():
    problem = scattered(700)
    solve_problem(problem, SolverOptions(max_iterations=1, time_limit=600))  # compiles
    return problem


def line(depots, sites, *, rate=1.0, **fields):
    """Candidates and sites at these minutes along one road."""
    return problem_from_matrix(
        np.abs(np.subtract.outer(depots, sites)).astype(float),
        cost=np.array(fields.pop("cost", [1] * len(depots)), dtype=float),
        rate=np.broadcast_to(rate, len(sites)).astype(float),
        service=Service(cv=0.2, backup=fields.pop("backup", False)),
        **{name: np.array(values) for name, values in fields.items()},
    )


@pytest.mark.parametrize("solver", ["auto", "mip", "paper"])
def test_a_time_limit_gives_the_best_plan_so_far_and_prints_nothing(hard, solver, capfd):
    solution = solve_problem(hard, SolverOptions(solver=solver, time_limit=0.3))
    assert_keeps_the_rules(hard, solution)
    assert (solution.status, solution.stopped_by) == ("feasible", "time_limit")
    assert capfd.readouterr() == ("", "")


def test_a_stage_that_never_looks_at_the_clock_does_not_hold_up_the_answer(hard, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(auto_rounds, "search", lambda *_: [released.wait()])
    try:
        solution = solve_problem(hard, SolverOptions(time_limit=1.5))
    finally:
        released.set()
    assert solution.stopped_by == "time_limit"
    assert 0 < solution.lower_bound < solution.cost


def test_gap_stops_early(hard):
    solution = solve_problem(hard, SolverOptions(gap=0.08, time_limit=600))
    assert (solution.status, solution.stopped_by) == ("feasible", "gap")
    assert 0 < solution.gap <= 0.08


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_ctrl_c_returns_the_best_plan(hard, solver):
    def interrupt(message):
        if "depots cost" in message:
            raise KeyboardInterrupt

    solution = solve_problem(hard, SolverOptions(solver=solver, time_limit=600), progress=interrupt)
    assert solution.stopped_by == "interrupt"
    assert_keeps_the_rules(hard, solution)


@pytest.mark.parametrize(("capacity", "rounds"), [(np.inf, 16), (70, 2)])
def test_a_count_of_rounds_repeats_whatever_the_threads(hard, capacity, rounds, monkeypatch):
    monkeypatch.setattr(auto_rounds, "ROUND_WORK", 2e7)
    problem = with_capacity(hard, capacity)
    options = SolverOptions(max_iterations=rounds, time_limit=600, seed=5)
    first, second = (solve_problem(problem, replace(options, threads=n)) for n in (1, 2))
    assert first.stopped_by == "iterations"
    assert_keeps_the_rules(problem, first)
    assert first.assignment.tolist() == second.assignment.tolist()
    assert first.lower_bound == second.lower_bound
    assert first.gap < 0.2
    costs = [step.cost for step in first.history if step.cost is not None]
    bounds = [step.lower_bound for step in first.history]
    assert (costs, bounds) == (sorted(costs, reverse=True), sorted(bounds))


def test_a_proof_among_tied_plans_repeats():
    problem = with_equal_costs(scattered(230, seed=2))
    plans = [solve_problem(problem, SolverOptions(threads=n, time_limit=600)) for n in (1, 2, 2)]
    assert {plan.status for plan in plans} == {"optimal"}
    assert len({tuple(plan.depots) for plan in plans}) == 1


def test_backup_on_a_large_problem_gives_a_good_plan(hard):
    problem = replace(hard, backup=True)
    solution = solve_problem(problem, SolverOptions(max_iterations=4, time_limit=600))
    assert_keeps_the_rules(problem, solution)
    assert solution.gap < 0.1


def test_a_start_is_used_and_need_not_be_feasible(hard):
    good = solve_problem(hard, SolverOptions(max_iterations=6, time_limit=600))
    for start, most in ((good.depots, good.cost), (good.depots[2:], 1.1 * good.cost)):
        solution = solve_problem(hard, SolverOptions(gap=0.9, time_limit=600), start=start)
        assert solution.cost <= most


def test_it_runs_in_threads_and_in_worker_processes():
    problem = scattered(60)
    expected = solve_problem(problem).depots.tolist()
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(1), ProcessPoolExecutor(1, mp_context=spawn)):
        with pool:
            assert pool.submit(solve_problem, problem).result().depots.tolist() == expected


def test_small_problems_never_import_the_compiler():
    script = """
import sys
from benchmarks.cities import manhattan_problem
from georepair.solvers import solve_problem
from tests.solvers.cases import scattered
problems = [manhattan_problem(0.45, 20), scattered(100)]
sys.modules["numba"] = sys.modules["georepair._jit"] = None
print(*(solve_problem(problem).status for problem in problems))
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.split() == ["optimal", "optimal"], run.stderr


def test_of_equally_cheap_plans_the_less_late_one_wins():
    solution = solve_problem(line(depots=[0, 4, 10, 17, 20], sites=[0, 10, 20]))
    assert solution.depots.tolist() == [2]


def test_sites_are_as_little_late_as_capacities_allow():
    problem = line([0, 12], [-8, -3, 1, 20], capacity=[2.0, 2.0], required=[True, True])
    assert solve_problem(problem).assignment.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(("backup", "depots"), [(False, [1]), (True, [1, 2])])
def test_depots_that_cost_nothing_are_listed_only_if_they_serve(backup, depots):
    problem = line([20, 0, 5], [0], cost=[0, 0, 0], backup=backup)
    assert solve_problem(problem).depots.tolist() == depots


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_running_out_of_time_is_not_a_proof_that_no_plan_exists(solver):
    problem = line([0, 1], [0, 0, 0], rate=2.0, capacity=[3.0, 3.0])
    with pytest.raises(UndecidedError, match="one may exist"):
        solve_problem(problem, SolverOptions(solver=solver, time_limit=1e-9))
    with pytest.raises(InfeasibleError, match="No plan fits") as proof:
        solve_problem(problem, SolverOptions(solver=solver))
    assert not isinstance(proof.value, UndecidedError)


@pytest.mark.parametrize(
    "bad",
    [{"solver": "best"}, {"time_limit": 0}, {"gap": np.nan}, {"seed": -1}, {"threads": 0}],
    ids=str,
)
def test_bad_options_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad)).replace("_", ".")):
        SolverOptions(**bad)


@pytest.mark.parametrize(("ending", "depots"), [("interrupt", [1]), ("iterations", [0, 1, 2])])
def test_a_plan_held_in_reserve_counts_only_if_the_run_is_cut_short(ending, depots, monkeypatch):
    def run(incumbent, *_):
        incumbent.offer(incumbent.is_open)
        incumbent.reserve = checked_plan(incumbent.problem, np.array([False, True, False]))
        incumbent.halt(ending)

    monkeypatch.setattr(solve, "_run", run)
    assert solve_problem(line([0, 5, 10], [0, 5, 10])).depots.tolist() == depots
