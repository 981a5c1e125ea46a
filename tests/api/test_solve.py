import numpy as np
import pytest

import georepair
from georepair import InfeasibleError, InputError
from tests.oracle import random_case

RULES = {
    "plain": lambda _: {},
    "statuses": lambda random: {"required": [0], "forbidden": [int(random.integers(1, 5))]},
    "deadlines": lambda random: {"site_deadlines": random.choice([18, 30, 45], 5), "delay": 2},
    "backup": lambda _: {"backup": True, "deadline": 35},
    "capacity": lambda random: {"capacity": random.choice([4, 30, 35], 5), "deadline": 35},
}


@pytest.mark.parametrize("solver", ["auto", "mip"])
@pytest.mark.parametrize("rules", RULES)
def test_equals_brute_force(solver, rules):
    solved = 0
    for seed in range(20):
        case = random_case(seed, 5, 5, **RULES[rules](np.random.default_rng(seed)))
        if (optimum := case.optimum()) is None:
            with pytest.raises(InfeasibleError):
                georepair.solve(**case.arguments, solver=solver)
            continue
        found = georepair.solve(**case.arguments, solver=solver)
        assert (found.status, found.gap) == ("optimal", 0)
        assert found.cost == pytest.approx(optimum)
        assert case.holds(found.depots.tolist(), found.assignment.tolist())
        assert set(case.required) <= set(found.depots) <= set(range(5)) - set(case.forbidden)
        assert found.expected_late == pytest.approx(case.expected_late(found.assignment))
        solved += 1
    assert solved >= 5


def test_a_solver_is_named_in_any_letter_case():
    assert georepair.solve([[1]], solver="MIP ").solver == "mip"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minutes": [1, 2]}, "a row a candidate"),
        ({"minutes": [[1, np.nan]]}, r"minutes\[0, 1\] is nan"),
        ({"minutes": [["near"]]}, "numbers alone"),
        ({"cost": [1, -2]}, r"cost\[1\] is -2"),
        ({"rate": [1, 2, 3]}, "one number or 2"),
        ({"required": [2]}, "from 0 to 1"),
        ({"required": [1], "forbidden": [1]}, "both required and forbidden"),
        ({"deadlin": 20}, 'Did you mean "deadline"'),
        ({"solver": "best"}, "auto, paper or mip"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        georepair.solve(**({"minutes": np.ones((2, 2))} | arguments))
