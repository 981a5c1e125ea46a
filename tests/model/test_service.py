import math

import numpy as np
import pytest
from scipy import stats

from georepair import InputError
from georepair.model.service import Service


@pytest.mark.parametrize(
    ("max_late", "budget"), [(0, 0.01005), (1, 0.14855), (2, 0.43605), (5, 1.7853), (10, 4.7712)]
)
def test_late_budget(max_late, budget):
    service = Service(max_late=max_late)
    assert service.late_budget == pytest.approx(budget, rel=5e-5)
    assert stats.poisson.cdf(max_late, service.late_budget) == pytest.approx(0.99)


def test_chance_of_a_good_year_by_hand():
    assert Service(max_late=2).p_within_max_late(1.0) == pytest.approx(2.5 / math.e)
    assert Service(max_late=0).p_within_max_late(0.0) == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("deadline", 0),
        ("deadline", math.inf),
        ("deadline", "30"),
        ("cv", -0.1),
        ("cv", math.nan),
        ("on_time", 1),
        ("confidence", 0),
        ("max_late", 1.5),
        ("max_late", -1),
        ("max_late", True),
        ("delay", -1),
        ("backup", "no"),
    ],
)
def test_a_value_out_of_range_is_refused_by_its_flag(name, value):
    with pytest.raises(InputError, match=f"--{name.replace('_', '-')}"):
        Service(**{name: value})


def test_a_percentage_is_told_how_to_become_a_share():
    with pytest.raises(InputError, match=r"For 95%, write 0\.95"):
        Service(on_time=95)


@pytest.mark.parametrize("year_cv", [1e-5, 0.05, 0.5, 2])
@pytest.mark.parametrize("max_late", [0, 2, 500])
def test_years_that_vary_make_the_count_negative_binomial(year_cv, max_late):
    service = Service(max_late=max_late, year_cv=year_cv)
    budget, size = service.late_budget, year_cv**-2
    assert stats.nbinom.cdf(max_late, size, size / (size + budget)) == pytest.approx(0.99, abs=1e-5)
    assert service.p_within_max_late(budget) == pytest.approx(0.99)


def test_a_trip_covers_its_site_up_to_the_promised_chance():
    covers = Service(on_time=0.75).covers(np.array([0, 0.25, 0.26]))
    assert covers.tolist() == [True, True, False]
