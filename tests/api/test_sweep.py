import itertools
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import georepair
from georepair import InputError
from georepair.solvers import UndecidedError
from georepair.study.sweeps.scenarios import Job
from georepair.travel.sources import GivenTimes
from tests.oracle import Case, random_case
from tests.town import numbers, tables

CASE = random_case(3, cost=np.array([1, 1.1, 1.23, 1.47, 1.95, 2.9]), cv=0.3, max_late=2)
AXES = {"deadline": [8, 25, 40, 60], "cv": [0, 0.3], "slowdown": [1, 1.5]}


def swept(case=CASE, **changed):
    sites, options = tables(case)
    return georepair.sweep(sites, **(options | changed))


@pytest.fixture(scope="module")
def serial():
    return swept(**AXES, workers=1, max_depots=2)


def test_every_scenario_equals_brute_force(serial):
    assert (len(serial.scenarios), serial.varied) == (16, ("deadline", "cv", "slowdown"))
    for scenario in serial.scenarios:
        settings = dict(scenario.settings)
        case = Case(CASE.minutes * settings.pop("slowdown"), CASE.cost, CASE.rate, **settings)
        assert scenario.cost == pytest.approx(case.optimum())
        assert scenario.cost is None or case.can_hold(numbers(scenario.depots))
    assert {scenario.status for scenario in serial.scenarios} == {"optimal", "infeasible"}


def test_recurring_depots_are_counted_over_the_feasible_scenarios(serial):
    plans = [scenario.depots for scenario in serial.scenarios if scenario.depots]
    counted = Counter(itertools.chain(*plans))
    assert {depot.id: depot.scenarios for depot in serial.recurring} == counted
    assert serial.recurring[0].share == max(counted.values()) / len(plans)


@pytest.mark.parametrize("seed", range(8))
def test_the_tightest_deadline_equals_brute_force(seed):
    rules = {"backup": seed == 6, "capacity": np.full(5, 40) if seed == 7 else None}
    case = random_case(seed, 5, 5, **rules)

    def possible(depots, deadline):
        tighter = Case(**case.arguments | {"deadline": deadline})
        return any(map(tighter.can_hold, itertools.combinations(range(5), depots)))

    found = swept(case, max_depots=[1, 2, 3], workers=1).tightest
    assert [answer.max_depots for answer in found] == [1, 2, 3]
    for answer in found:
        assert answer.proven
        if answer.deadline is None:
            assert not possible(answer.max_depots, 1e4)
        else:
            assert possible(answer.max_depots, answer.deadline)
            assert not possible(answer.max_depots, answer.deadline - 0.01)


def test_a_solve_that_ends_undecided_leaves_the_tightest_deadline_unproven(monkeypatch):
    solve = Job.solve

    def undecided_when_tight(job, parameters, start):
        if parameters.service.deadline < 25:
            raise UndecidedError("out of time")
        return solve(job, parameters, start)

    monkeypatch.setattr(Job, "solve", undecided_when_tight)
    case = Case(np.array([[0.0, 20], [20, 0]]), np.ones(2), np.ones(2), cv=0)
    (answer,) = swept(case, max_depots=2).tightest
    assert (answer.deadline, answer.proven) == (20, False)


def test_a_sweep_of_deadlines_says_that_some_sites_keep_their_own():
    sites, options = tables(CASE)
    sites.loc[0, "deadline"] = 50
    notes = georepair.sweep(sites, **options | {"deadline": [40, 60]}).provenance.assumptions
    assert any("deadline of their own keep it" in line for line in notes)


def test_it_routes_once(monkeypatch):
    calls, pairs = [], GivenTimes.pairs
    monkeypatch.setattr(GivenTimes, "pairs", lambda *args: calls.append(1) or pairs(*args))
    swept(**AXES, workers=1, max_depots=2)
    assert len(calls) == 1


def test_processes_and_threads_give_the_same_answers(serial):
    assert swept(**AXES, workers=2, max_depots=2).scenarios == serial.scenarios
    with ThreadPoolExecutor(2) as executor:
        assert swept(**AXES, executor=executor, max_depots=2).tightest == serial.tightest
        assert executor.submit(abs, -1).result() == 1, "the caller's executor stays open"


def test_dask_gives_the_same_answers(serial):
    from dask.distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        found = swept(**AXES, executor=client.get_executor(), max_depots=2)
    assert (found.scenarios, found.tightest) == (serial.scenarios, serial.tightest)


def test_an_interrupt_keeps_the_scenarios_that_are_done(serial):
    def interrupt(line):
        if line.startswith("Solving: 2 of"):
            raise KeyboardInterrupt

    found = swept(**AXES, workers=1, max_depots=2, progress=interrupt)
    assert (found.interrupted, found.scenarios) == (True, serial.scenarios[:6])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"cv": [0.1, -1]}, "--cv"),
        ({"deadline": []}, "empty list"),
        ({"max_depots": 0}, "--max-depots"),
        ({"deadline": range(1, 200), "delay": range(200)}, "39,800 scenarios"),
    ],
)
def test_every_value_is_checked_before_any_work(changed, message):
    with pytest.raises(InputError, match=message):
        swept(**changed)
