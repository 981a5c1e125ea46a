import re

import numpy as np
import pytest

import georepair
from georepair import InfeasibleError
from tests.oracle import Case, random_case
from tests.town import tables


def refusal(minutes, rate=4.0, **rules):
    minutes = np.array(minutes, dtype=float)
    case = Case(minutes, np.ones(len(minutes)), np.full(minutes.shape[1], rate), **rules)
    sites, options = tables(case)
    with pytest.raises(InfeasibleError) as raised:
        georepair.plan(sites, **options)
    return raised.value


def test_a_site_out_of_reach_is_named_with_its_best_candidate_and_chance():
    error = refusal([[1, 50], [1, 30]])
    assert error.sites == ("s1",)
    # At its mean, a lognormal with CV 0.3 has passed Phi(sigma / 2) = 55.8% of its mass.
    assert "s1: its best candidate, d1, takes 30.0 minutes" in str(error)
    assert "on time 55.8%" in str(error)
    assert error.smallest_deadline == pytest.approx(30 * 1.552, abs=0.03)


def test_no_deadline_helps_a_site_with_no_route():
    error = refusal([[1, np.inf]])
    assert (error.sites, error.smallest_deadline) == (("s1",), None)
    assert "s1: no candidate has a route to it" in str(error)
    assert "No deadline would work" in str(error)


def test_the_yearly_budget_alone_names_the_sites_that_spend_it():
    error = refusal([[0, 15, 19]], rate=100)
    assert error.sites == ("s2", "s1")
    assert "every site can be covered" in str(error)
    enough = int(re.search(r"--max-late (\d+)", str(error))[1])
    assert georepair.solve([[0, 15, 19]], rate=100, max_late=enough).cost == 1
    refusal([[0, 15, 19]], rate=100, max_late=enough - 1)


def test_a_missing_backup_names_the_second_best_candidate():
    error = refusal([[1, 1], [1, 40]], backup=True, cv=0)
    assert (error.sites, error.smallest_deadline) == (("s1",), 40)
    assert "second-best candidate, d1" in str(error)


def test_a_delay_past_the_deadline_counts_in_the_advice():
    assert refusal([[0, 10]], delay=35, cv=0).smallest_deadline == 45


def test_a_site_too_big_for_any_depot():
    error = refusal([[1, 99], [99, 1]], capacity=np.array([9, 3]))
    assert error.sites == ("s1",)
    assert "even alone" in str(error)


def test_a_group_short_of_capacity():
    error = refusal([[1, 1, 99], [99, 99, 1]], capacity=np.array([7, 100]))
    assert error.sites == ("s0", "s1")
    assert re.search("fail 8 times a year.* is 7", str(error))


def test_sites_that_fit_only_if_split():
    assert "capacit" in str(refusal(np.ones((2, 3)), capacity=np.array([6, 6])))


def test_the_advised_deadline_works_and_a_hundredth_less_does_not():
    advised = 0
    for seed in range(40):
        case = random_case(seed, 3, 5, deadline=12, backup=seed % 4 == 0, delay=seed % 3)
        try:
            georepair.solve(**case.arguments)
        except InfeasibleError as error:
            if (deadline := error.smallest_deadline) is None:
                continue
            assert Case(**case.arguments | {"deadline": deadline}).can_hold(range(3))
            assert not Case(**case.arguments | {"deadline": deadline - 0.01}).can_hold(range(3))
            advised += 1
    assert advised > 20
