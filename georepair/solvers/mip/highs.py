"""HiGHS behind a guard: errors raise, it prints nothing, and it stops when told to.

HiGHS looks at its clock and its callbacks only now and then, on a large model not for a minute.
So a large model is solved in a child process, which can be ended. The child runs this file as a
script, which is why it imports nothing from the package.
"""

import contextlib
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

CHILD_PROCESS_ENTRIES = 60_000
POLL_SECONDS = 0.02
INTERRUPTED = (-signal.SIGINT, 0xC000013A)
"""How a child ends that Ctrl-C or Ctrl-Break reached all the same, on POSIX and on Windows."""

Vector = NDArray[np.float64]
Options = dict[str, bool | int | float | str]


class LinearModel(NamedTuple):
    """Minimise `cost @ x`, with the matrix in compressed rows."""

    cost: Vector
    lower: Vector
    upper: Vector
    is_integer: NDArray[np.bool_]
    row_lower: Vector
    row_upper: Vector
    row_start: NDArray[np.int32]
    column: NDArray[np.int32]
    value: Vector


class MipProgress(NamedTuple):
    """News from a run. The last one has `ended`, and `solved` if the search was complete."""

    bound: float
    values: Vector | None = None
    ended: bool = False
    solved: bool = False


def run_highs(
    model: LinearModel,
    start: Vector | None,
    options: Options,
    *,
    on_report: Callable[[MipProgress], None],
    should_stop: Callable[[], bool],
) -> None:
    """Solve to a gap of zero, reporting each better solution and bound on the way."""
    is_large = len(model.value) > CHILD_PROCESS_ENTRIES and bool(sys.executable)
    (_run_in_child if is_large else _run_here)(model, start, options, on_report, should_stop)


def _run_here(
    model: LinearModel,
    start: Vector | None,
    options: Options,
    on_report: Callable[[MipProgress], None],
    should_stop: Callable[[], bool],
) -> None:
    highs = _load(model, start, options)
    best_bound = -np.inf

    def on_poll(event: Any) -> None:
        nonlocal best_bound
        if event.data_out.mip_dual_bound > best_bound:
            best_bound = event.data_out.mip_dual_bound
            on_report(MipProgress(best_bound))
        if should_stop():
            event.interrupt()

    def on_solution(event: Any) -> None:
        on_report(MipProgress(best_bound, np.array(event.data_out.mip_solution)))

    highs.cbMipInterrupt.subscribe(on_poll)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    _require(highs.run(), "solve the model")
    on_report(_last_report(highs))


def _load(model: LinearModel, start: Vector | None, options: Options) -> Any:
    import highspy

    highs = highspy.Highs()
    exact: Options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in (exact | options).items():
        _require(highs.setOptionValue(name, value), f"set {name}")
    shape = (len(model.cost), len(model.row_lower), len(model.value))
    status = highs.passModel(
        *shape,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        model.row_start,
        model.column,
        model.value,
        model.is_integer.astype(np.int32),
    )
    _require(status, "take the model")
    if start is not None:
        columns = np.arange(len(start), dtype=np.int32)
        _require(highs.setSolution(len(start), columns, start), "take the first plan")
    return highs


def _last_report(highs: Any) -> MipProgress:
    status = highs.getModelStatus().name
    if status == "kInfeasible":
        return MipProgress(np.inf, ended=True, solved=True)
    solution = highs.getSolution()
    values = np.array(solution.col_value) if solution.value_valid else None
    return MipProgress(
        highs.getInfo().mip_dual_bound, values, ended=True, solved=status == "kOptimal"
    )


def _require(status: Any, action: str) -> None:
    if status.name == "kError":
        raise RuntimeError(f"HiGHS could not {action}.")


def _run_in_child(
    model: LinearModel,
    start: Vector | None,
    options: Options,
    on_report: Callable[[MipProgress], None],
    should_stop: Callable[[], bool],
) -> None:
    # -P keeps this folder's modules from shadowing others. A session of its own, or on Windows a
    # process group, spares the child the terminal's Ctrl-C, which is the parent's to handle.
    child = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    reports: queue.SimpleQueue[MipProgress | None] = queue.SimpleQueue()
    job = (tuple(model), start, options)
    relay = threading.Thread(target=_relay, args=(child.stdin, child.stdout, job, reports))
    relay.start()
    try:
        while not should_stop():
            with contextlib.suppress(queue.Empty):
                report = reports.get(timeout=POLL_SECONDS)
                if report is None:
                    raise _cause_of_death(child)
                on_report(report)
                if report.ended:
                    return
    finally:
        child.kill()
        relay.join()
        with contextlib.suppress(OSError), child:  # closes the pipes and reaps the child
            pass


def _cause_of_death(child: "subprocess.Popen[bytes]") -> BaseException:
    status = None
    with contextlib.suppress(subprocess.TimeoutExpired):
        status = child.wait(timeout=2)
    if status in INTERRUPTED:
        return KeyboardInterrupt()
    return RuntimeError(f"HiGHS ended without an answer (status {status}). Memory may be short.")


def _relay(
    to_child: IO[bytes],
    from_child: IO[bytes],
    job: Any,
    reports: queue.SimpleQueue[MipProgress | None],
) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        pickle.dump(sys.path, to_child)
        pickle.dump(job, to_child)
        to_child.flush()
        while True:
            reports.put(MipProgress(*pickle.load(from_child)))
    reports.put(None)


def _serve() -> None:
    """The child's side: read one job, write reports, and end as soon as the parent is gone."""
    import os

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS may print even when told not to
    sys.path[:] = pickle.load(sys.stdin.buffer)
    fields, start, options = pickle.load(sys.stdin.buffer)

    def send(report: MipProgress) -> None:
        pickle.dump(tuple(report), to_parent)
        to_parent.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    _run_here(LinearModel(*fields), start, options, send, lambda: False)


if __name__ == "__main__":
    _serve()
