import numpy as np
import pytest

from georepair.model.year import YearlyPromise


@pytest.mark.parametrize("year_cv", [0, 0.2, 0.9])
def test_the_chance_of_a_good_year_is_that_of_drawn_years(year_cv):
    random, late, most = np.random.default_rng(0), np.array([3.0, 400.0]), (5, 450)
    factor = random.gamma(year_cv**-2, year_cv**2, 200_000) if year_cv else np.ones(200_000)
    good = random.poisson(np.outer(factor, late)) <= most
    year = YearlyPromise(most, 0.9, year_cv)
    assert year.chances(late) == pytest.approx(good.mean(axis=0), abs=0.004)
    assert year.chance(late) == pytest.approx(good.all(axis=1).mean(), abs=0.004)
    assert year.chance(late / year.strain(late)) == pytest.approx(0.9, abs=1e-6)


def test_two_priorities_within_their_own_budgets_can_break_the_year_together():
    year = YearlyPromise((2, 2), 0.99)
    assert year.budgets == pytest.approx([0.43605] * 2, rel=1e-4)
    assert year.is_kept([0.43, 0]) and not year.is_kept([0.43, 0.43])
