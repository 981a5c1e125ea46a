"""Progress lines, by a clock that the test sets."""

from types import SimpleNamespace

from georepair import _progress
from georepair._progress import Stage, stage_of


def test_the_time_left_follows_the_pace_so_far(monkeypatch):
    ticks, lines = iter([100, 110, 140]), []
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    stage = Stage("Routing", lines.append)
    for share in (0, 0.25, 1):
        stage.done(share)
    assert lines == ["Routing: 0%", "Routing: 25%, about 30 s to go", "Routing: 100%"]
    assert len(set(map(stage_of, lines))) == 1
