"""The compiler's cache."""

import os
import subprocess
import sys

import numba
import pytest

from georepair._jit import giving_up_when
from tests.conftest import ROOT

KERNEL = "from georepair._jit import jit\n{}\n@jit\ndef {}():\n    return {}\n"


@pytest.fixture
def call_outer(tmp_path):
    (tmp_path / "outer.py").write_text(KERNEL.format("from inner import inner", "outer", "inner()"))

    def call(value, **variables):
        (tmp_path / "inner.py").write_text(KERNEL.format("", "inner", value))
        environment = {name: text for name, text in os.environ.items() if "NUMBA" not in name}
        environment |= {"PYTHONPATH": str(ROOT), **variables}
        command = [sys.executable, "-B", "-c", "from outer import outer; print(outer())"]
        return int(subprocess.check_output(command, cwd=tmp_path, env=environment))

    return call


def test_cached_code_is_not_reused_after_a_kernel_it_calls_has_changed(call_outer, tmp_path):
    assert call_outer(1) == 1
    assert list(tmp_path.glob("__pycache__/outer.*.nbi"))
    assert call_outer(2) == 2


def test_kernels_run_where_no_cache_can_be_written(call_outer, tmp_path):
    blocker = tmp_path / "__pycache__"
    blocker.touch()  # a file where a folder should be stops even root
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocker / "cache"))
    assert call_outer(3, **folders) == 3
    assert not list(tmp_path.rglob("*.nbi"))


def test_compiling_is_given_up_between_kernels_and_taken_up_again():
    inner = numba.njit(lambda: 1)
    outer = numba.njit(lambda: inner() + 1)
    answers = iter([False, True])
    with giving_up_when(lambda: next(answers)):
        outer()
    assert (inner.signatures, outer.signatures) == ([], [])
    assert outer() == 2
