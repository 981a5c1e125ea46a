"""The guard around HiGHS."""

import subprocess

import numpy as np
import pytest

from georepair.solvers import SolverOptions, solve_problem
from georepair.solvers.mip import highs
from georepair.solvers.mip.formulation import Constraints
from tests.solvers.cases import scattered


def run(coefficient, should_stop=lambda: False):
    """Choose the cheaper of two columns."""
    rows, reports = Constraints(), []
    rows.add(1, (0, [0, 1], [1, coefficient]), least=1)
    model = rows.model(np.array([3.0, 2.0]), np.zeros(2), np.ones(2), np.ones(2, dtype=bool))
    highs.run_highs(model, None, {}, on_report=reports.append, should_stop=should_stop)
    return reports


@pytest.fixture
def children(monkeypatch):
    """Sends every model to a child process, and lists those."""
    started, popen = [], subprocess.Popen

    def spy(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(highs, "CHILD_PROCESS_ENTRIES", 0)
    monkeypatch.setattr(subprocess, "Popen", spy)
    return started


def test_a_model_that_highs_rejects_raises():
    assert run(1.0)[-1].values.tolist() == [0, 1]
    with pytest.raises(RuntimeError, match="could not take the model"):
        run(np.inf)


def test_a_child_process_gives_the_same_answer(children):
    problem = scattered(50)
    in_child = solve_problem(problem, SolverOptions(solver="mip"))
    assert children
    assert (in_child.status, in_child.cost) == ("optimal", solve_problem(problem).cost)


def test_a_child_process_is_ended_when_the_run_stops(children):
    assert run(1.0, should_stop=lambda: True) == []
    assert children[0].returncode is not None


def test_a_child_process_that_dies_raises(children):
    with pytest.raises(RuntimeError, match="without an answer"):
        run(np.inf)
