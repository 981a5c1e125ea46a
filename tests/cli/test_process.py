"""What only a real process shows: imports, signals, encodings and terminals."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

GEOREPAIR = [sys.executable, "-m", "georepair"]
LINES = ["--straight-line", "--speed", "25"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "georepair", "plan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--deadline" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "folium", "rich", "osmnx"}


def test_a_legacy_console_does_not_crash_on_names(tmp_path):
    (tmp_path / "s.csv").write_text("name,lon,lat\n人民广场,10,50\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(
        [*GEOREPAIR, "plan", "s.csv", *LINES], cwd=tmp_path, env=environment
    )
    assert rb"\u4eba\u6c11" in printed


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path, solver):
    random = np.random.default_rng(0)
    sites = pd.DataFrame(random.uniform(0, 60, (700, 2)), columns=["x_km", "y_km"])
    sites.assign(cost=random.normal(30, 3, 700)).to_csv(tmp_path / "s.csv", index=False)
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [*GEOREPAIR, "plan", "s.csv", *LINES, "--cv", "0.1", "--solver", solver, "--out", "out"],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        # A test runner in the background hands its children an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"depots cost" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    printed = process.communicate()[0]
    os.close(screen)
    plan = json.loads((tmp_path / "out" / "plan.json").read_text(encoding="utf-8"))
    assert (process.returncode, plan["status"], plan["meets_service"]) == (130, "feasible", True)
    assert b"The search was interrupted" in printed
