from pathlib import Path

import pytest

from georepair import InputError
from georepair._files import atomic, staged


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("fault", "raised"), [(PermissionError, InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_move_that_fails_halfway_puts_the_earlier_files_back(
    tmp_path, monkeypatch, fault, raised
):
    for name in "ac":
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def locked(self, target):
        if target.name == "c":
            raise fault
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(raised), staged(tmp_path) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_a_write_that_fails_leaves_no_trace(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="disk is full"), atomic(tmp_path / "a") as scratch:
        scratch.write_text("ne")
        raise OSError("disk is full")
    assert contents(tmp_path) == {"a": "old"}
