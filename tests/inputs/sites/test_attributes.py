import numpy as np
import pytest


@pytest.fixture
def column(read):
    """Sites read from a list with one more column."""

    def sites(header, *cells, **options):
        rows = [f"s{i};10.{i}1;50.{i}1;{cell}" for i, cell in enumerate(cells)]
        return read("\n".join([f"id;lon;lat;{header}", *rows]), **options)

    return sites


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("on_time", ("0.97", "0", "")),
        ("On time", ("97%", "0 %", "")),
        ("on time (%)", ("97", "0", "")),
        ("on time (%)", ("0,97", "0", "")),
    ],
)
def test_a_site_has_its_own_promise(column, header, cells):
    np.testing.assert_array_equal(column(header, *cells).on_time, [0.97, 0, np.nan])


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("on_time", "100%", "below 1"),
        ("on_time", "97", "as in 0.97 or 97%"),
        ("crews", "1.5", "whole number"),
        ("max_crews", "-1", "whole number"),
    ],
)
def test_a_value_out_of_range_is_refused(refusal, header, cell, cause):
    assert cause in refusal(f"id,lon,lat,{header}\na,10.1,50.1,0\nb,10.2,50.2,{cell}\n")


def test_merging_keeps_the_strictest_promise_and_the_most_crews(read):
    sites = read("name,lon,lat,on_time,crews,max_crews\nA,1,2,.9,2,\nA,1,2,.99,1,3\n", merge=True)
    assert [*sites.on_time, *sites.crews, *sites.max_crews] == [0.99, 2, 3]


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("On time", ("yes", "no"), "on_time"),
        ("On time", ("1", "0"), "on_time"),
        ("Crews", ("North", "South"), "crews"),
    ],
)
def test_a_column_that_only_shares_our_name_is_set_aside(column, header, cells, role):
    sites = column(header, *cells)
    assert getattr(sites, role) is None
    assert f'"{header}" is not used, since' in "".join(sites.notes + sites.warnings)
