import os
from pathlib import Path

import pytest

import georepair
from georepair._cores import usable_cores


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux has affinity")
def test_a_job_pinned_to_one_core_of_many_uses_one(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {77})
    assert usable_cores() == 1


def test_nothing_counts_the_machines_cores_instead():
    sources = Path(georepair.__file__).parent.rglob("*.py")
    assert [path for path in sources if "os.cpu_count" in path.read_text("utf-8")] == []
