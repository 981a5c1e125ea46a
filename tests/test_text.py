import pytest

from georepair._text import amount, distance, percent, series
from georepair.report.phrases import chance


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1, "100%"), (0.5, "50%"), (0.9905, "99.05%"), (0.999999, "over 99.99%")],
)
def test_a_doubt_is_never_rounded_into_a_certainty(share, text):
    assert percent(share) == text


@pytest.mark.parametrize(("value", "text"), [(0, "0"), (1200, "1,200"), (0.00314, "0.00314")])
def test_amounts(value, text):
    assert amount(value) == text


def test_distances():
    assert [distance(m) for m in (12.4, 999.9, 8_930_000)] == ["12 m", "1.0 km", "8,930 km"]


def test_series():
    assert [series(items, 2) for items in ("a", "ab", "abcd")] == [
        "a",
        "a and b",
        "a, b and 2 more",
    ]


def test_articles():
    shares = (0.181, 0.8, 0.11, 0.018, 0.19, 1e-9)
    assert [chance(share).split()[0] for share in shares] == ["an", "an", "an", "a", "a", "almost"]
