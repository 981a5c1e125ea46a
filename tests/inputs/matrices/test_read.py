from math import inf

import numpy as np
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs import read_matrix

DEPOTS, SITES = ["007", "NA"], ["a", "1.10", "São"]
MINUTES = [[1.5, 1250.5, inf], [4, 0, 6]]
WIDE = "id,a,1.10,São\n007,1.5,1250.5,\nNA,4,0,6\n"
LONG = "origin,destination,minutes\n007,a,1.5\n007,1.10,1250.5\nNA,a,4\nNA,1.10,0\nNA,São,6\n"


@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        WIDE.upper(),
        WIDE.replace(",\n", ",Inf\n").encode("utf-16"),
        "Minutes by van\n\n" + WIDE.removeprefix("id"),
        ";São;a;1.10;spare\nNA;6;4;0;9\nspare;1;1;1;1\n007;;1,5;1.250,5;9\n",
        "a,1.10,São,depot\n1.5,1250.5,inf,007\n4,0,6,NA\n",
        ",id,a,1.10,São\n0,007,1.5,1250.5,\n1,NA,4,0,6\n",
        LONG,
        LONG + "007,São,\nNA,a,4\n",
        "seconds,to,from\n90,a,007\n75030,1.10,007\n240,a,na\n0,1.10,na\n360,São,na\n",
    ],
)
def test_a_table_is_matched_by_id_in_every_layout(file, table):
    assert read_matrix(file(table), DEPOTS, SITES).minutes.tolist() == MINUTES


def test_arrays_and_frames_are_read(tmp_path):
    np.save(tmp_path / "times.npy", MINUTES)
    labelled = pd.DataFrame(MINUTES, DEPOTS, SITES).iloc[::-1, ::-1]
    for source in (tmp_path / "times.npy", MINUTES, pd.DataFrame(MINUTES), labelled):
        assert read_matrix(source, DEPOTS, SITES).minutes.tolist() == MINUTES


def test_a_long_table_may_leave_out_the_way_from_a_site_to_itself(file):
    table = file("from,to,time\na,b,3\nb,a,5\n")
    assert read_matrix(table, ["a", "b"], ["a", "b"]).minutes.tolist() == [[0, 3], [5, 0]]


def test_ids_that_differ_only_in_case_stay_apart(file):
    assert read_matrix(file("id,A,a\nd,1,2\n"), ["d"], ["a", "A"]).minutes.tolist() == [[2, 1]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (WIDE.replace("007", "7"), 'no times from 1 candidate: "007". It has "7" instead'),
        ("from/to,007,NA\na,1,1\n1.10,1,1\nSão,1,1\n", "transposed"),
        (WIDE + "NA,1,1,1\n", 'more than one row for "NA"'),
        (WIDE.replace("1.5", "-1").replace(",6", ",far"), r"(?s)row 2.*negative.*row 3.*far"),
        (LONG + "NA,a,5\n", "row 7: .* takes 5, but 4 in row 4"),
        (LONG.replace("minutes", "metres"), "--column minutes="),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(file, table, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(file(table), DEPOTS, SITES)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((3, 2)), "transposed"),
        (-np.ones((2, 3)), "6 negative times"),
        (np.full((2, 3), None), "plain numbers"),
    ],
)
def test_a_faulty_array_is_refused_and_nothing_is_unpickled(tmp_path, array, cause):
    np.save(tmp_path / "times.npy", array)
    with pytest.raises(InputError, match=cause):
        read_matrix(tmp_path / "times.npy", DEPOTS, SITES)
