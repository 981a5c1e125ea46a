"""Lines decoded in bulk, against the points that went in and the plain decoder."""

import numpy as np

from georepair._polyline import decode, decode_all, encode


def test_many_lines_come_back_to_five_decimals():
    random = np.random.default_rng(0)
    sizes = [0, *random.integers(0, 6, 2100), 0]
    lines = [random.uniform(-1, 1, (size, 2)) ** 9 * [180, 90] for size in sizes]
    texts = encode(lines)
    points, offsets = decode_all(texts)
    assert np.diff(offsets).tolist() == sizes
    assert np.abs(points - np.concatenate(lines)).max() <= 5.001e-6
    assert points.tolist() == [point for text in texts for point in decode(text)]


def test_no_lines_have_no_points():
    assert [len(decode_all(texts)[0]) for texts in ([], [""])] == [0, 0]
