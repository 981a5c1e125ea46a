import numpy as np
import pytest


def test_all_bad_rows_are_reported_together(refusal):
    message = refusal(
        "id,name,lon,lat,rate,deadline,cost,status\n"
        "1,Fine,10.1,50.1,1,10,1,\n"
        "2,Negative,10.2,50.2,-1,0,1,\n"
        "3,Text,10.3,50.3,NaN,10,cheap,\n"
        "\n"
        "1,Twin,10.4,50.4,1,10,1,requried\n"
        "5,Island,0,0,1,10,1,\n"
        "6,Half,10.5,,1,10,inf,\n"
        "7,Blank,,,1,10,1,\n"
    )
    assert message.splitlines()[:7] == [
        "sites.csv: 6 rows cannot be used.",
        '  row 3 ("Negative"): rate must be a finite number at least 0, not -1; '
        "deadline must be a finite number above 0, not 0.",
        '  row 4 ("Text"): rate "NaN" is not a number; cost "cheap" is not a number.',
        '  row 6 ("Twin"): status "requried" is not required, forbidden or blank; '
        'duplicate id "1", as in row 2.',
        '  row 7 ("Island"): the position is (0, 0), which stands for a missing value.',
        '  row 8 ("Half"): lat is blank; cost "inf" is not a number.',
        '  row 9 ("Blank"): it has no coordinates.',
    ]


def test_a_blank_number_means_the_default(read):
    sites = read("name,lon,lat,rate,status\nA,1,2,,Required\nB,2,3,0,verboten\n")
    assert np.isnan(sites.rate[0]) and sites.rate[1] == 0
    assert sites.status == ("required", "forbidden")


@pytest.mark.parametrize(
    ("table", "ids"),
    [
        ("name,lon,lat\nA,1,2\nB,2,3\n", ("A", "B")),
        ("name,lon,lat\nA,1,2\nA,2,3\n", ("row2", "row3")),
        ("code,name,lon,lat\n07,A,1,2\n7,B,2,3\n", ("07", "7")),
        ("code,name,lon,lat\n7,A,1,2\n7,B,2,3\n", ("A", "B")),
        ("id,name,lon,lat\n1.10,A,1,2\n,B,2,3\n", ("1.10", "row3")),
    ],
)
def test_every_row_gets_an_id(read, table, ids):
    assert read(table).ids == ids


def test_the_remedies_for_a_duplicate_id_work(read, refusal):
    apart, together = "id,lon,lat\n1,1,2\n1,2,3\n", "id,lon,lat\n1,1,2\n1,1,2\n"
    assert "--column id=" in refusal(apart) and "duplicate id" in refusal(apart, merge=True)
    assert read(apart, columns={"id": ""}).ids == ("row2", "row3")
    assert "--merge" in refusal(together)
    assert read(together, merge=True).ids == ("1",)


def test_repeats_are_reported_and_merged_on_request(read):
    table = (
        "name,lon,lat,rate,deadline,cost\n"
        "Hub,10,50,2,30,5\nHUB,10.000005,50,2,20,4\n"
        "Lift,10.1,50,1,30,5\nEscalator,10.1,50,3,30,5\n"
        "Hub,10.2,50,7,30,5\n"
    )
    repeated, shared = read(table).warnings
    assert "rows 2, 3" in repeated and "rows 4, 5" in shared
    merged = read(table, merge=True)
    assert merged.rows == (2, 4, 6) and not merged.warnings
    assert merged.rate.tolist() == [2, 4, 7]
    assert (merged.deadline[0], merged.cost[0]) == (20, 4)


def test_contradictory_rows_are_not_merged(refusal):
    table = "name,lon,lat,status\nA,1,2,required\nA,1,2,forbidden\n"
    assert "cannot merge rows 2, 3" in refusal(table, merge=True)
